//! A body's material, as the kernels take it.

use std::f64::consts::SQRT_2;

use crate::gpu::shared;
use crate::scene::{Behaviour, Grid, ParticleBody, Scene, Shell, SolidBody};

// The kinds.
pub(in crate::mpm) const ELASTIC: u32 = 0;
pub(in crate::mpm) const SAND: u32 = 1;
pub(in crate::mpm) const SNOW: u32 = 2;
pub(in crate::mpm) const METAL: u32 = 3;
pub(in crate::mpm) const WATER: u32 = 4;
pub(in crate::mpm) const CONTACT: u32 = 5;

/// A contact's stiffness in shear, over that in compression.
const CONTACT_SHEAR: f64 = 0.25;

/// Sand and water remember that they have parted by up to this logarithm of volume, and close up
/// again before they push. A lone drop's divergence never decays, so there must be a limit.
pub(in crate::mpm) const MAX_DILATION: f32 = 1.4;
/// Water's steps follow its sound, and are tens of times shorter than its flow needs. So many transfers
/// would make it as thick as syrup.
const WATER_FLIP: f32 = 0.95;
/// Sand loses its cohesion as it parts by this much.
pub(in crate::mpm) const CRACK: f32 = 0.1;
/// The elastic strains between which snow does not yield.
pub(in crate::mpm) const SNOW_STRAINS: [f32; 2] = [-0.025, 0.0075];
pub(in crate::mpm) const SNOW_HARDENING: f32 = 10.0;
/// The logarithms of the least and the most that hardening multiplies snow's stiffness by.
pub(in crate::mpm) const SNOW_HARDNESS: [f32; 2] = [-4.0, 2.3];
/// The range of the logarithm of its plastic volume.
pub(in crate::mpm) const SNOW_VOLUMES: [f32; 2] = [-1.0, 3.0];

shared! {
    /// Moduli are over density, in cells² a second², so stresses are too.
    pub(in crate::mpm) struct Material {
        pub kind: u32,
        /// Of one particle. A tracer has none, and a shell's particles have their own.
        pub mass: f32,
        pub mu: f32,
        pub lambda: f32,
        /// The deviatoric strain at which it yields: for sand, per unit of compression.
        pub yield_strain: f32,
        /// What sand adds to that for its cohesion, and the dilation that it can then bear.
        pub cohesion: f32,
        pub tension: f32,
        /// The share of metal's strain past yield by which its `yield_strain` grows.
        pub hardening: f32,
        /// In seconds.
        pub damping: f32,
        /// In cells² a second.
        pub viscosity: f32,
        /// The share of what the grid missed of its own velocity that outlives a step.
        pub flip: f32,
        /// 1 if its stress is applied explicitly, and 0 if the implicit solve applies it.
        pub explicit_share: f32,
        /// Its squared wave speed over its stiffness.
        pub wave_factor: f32,
        /// The cells that one particle fills.
        pub volume: f32,
    }
}

impl Material {
    /// `density_unit` is that of a cell of unit mass.
    pub fn of(body: &ParticleBody, grid: &Grid, density_unit: f64) -> Self {
        if body.is_tracer {
            return Self { kind: WATER, explicit_share: 1.0, ..Self::default() };
        }
        let (matter, [mu, lambda]) = (body.matter, body.matter.lame());
        let of_kind = |kind| Self { kind, ..Self::default() };
        let law = match matter.behaviour {
            Behaviour::Elastic => of_kind(ELASTIC),
            Behaviour::Sand { friction_angle, cohesion } => {
                let (slope, bulk) = (friction_angle.to_radians().tan(), lambda + 2.0 * mu / 3.0);
                Self {
                    yield_strain: (slope * bulk / (SQRT_2 * mu)) as f32,
                    cohesion: (cohesion / (SQRT_2 * mu)) as f32,
                    tension: (cohesion / (slope.max(1.0) * bulk)) as f32,
                    ..of_kind(SAND)
                }
            }
            Behaviour::Snow => of_kind(SNOW),
            Behaviour::Metal { yield_stress, hardening } => {
                let plastic = matter.young * hardening / (matter.young - hardening);
                Self {
                    yield_strain: (yield_stress / (6f64.sqrt() * mu)) as f32,
                    hardening: (plastic / (3.0 * mu + plastic)) as f32,
                    ..of_kind(METAL)
                }
            }
            Behaviour::Water if grid.modes > 1 && !grid.is_liquid => {
                Self { flip: WATER_FLIP, ..of_kind(WATER) }
            }
            Behaviour::Water => of_kind(WATER),
        };
        let per_cell = body.per_axis.pow(grid.dimension as u32) as f64;
        let scaled = |modulus: f64| (modulus / (matter.density * grid.cell * grid.cell)) as f32;
        let explicit_share = f32::from(grid.is_explicit_for(&matter));
        Self {
            mass: (matter.density / (density_unit * per_cell)) as f32,
            mu: scaled(mu),
            lambda: scaled(lambda),
            damping: matter.damping as f32,
            viscosity: scaled(matter.viscosity),
            flip: law.flip.max(grid.flip as f32),
            explicit_share,
            wave_factor: if grid.is_liquid {
                0.0
            } else {
                explicit_share * grid.stiffening() as f32
            },
            volume: (1.0 / per_cell) as f32,
            ..law
        }
    }

    /// Of a shell's particles. `lambda` is the thesis's k, `mu` its γ, and `yield_strain` the shear
    /// that friction allows for a unit of squared compression.
    pub fn of_contact(shell: &Shell, scene: &Scene, grid: &Grid) -> Self {
        let stiffness = (grid.contact_speed(shell) / grid.cell).powi(2);
        Self {
            kind: CONTACT,
            flip: grid.flip as f32,
            mass: 1.0,
            mu: (CONTACT_SHEAR * stiffness) as f32,
            lambda: stiffness as f32,
            yield_strain: (inner_friction(shell, scene) / CONTACT_SHEAR) as f32,
            explicit_share: 1.0,
            wave_factor: grid.stiffening() as f32,
            ..Self::default()
        }
    }

    /// Of a solid's tetrahedra, which have their own masses.
    pub fn of_solid(SolidBody { matter, .. }: &SolidBody, grid: &Grid) -> Self {
        let [mu, lambda] = matter.lame().map(|x| (x / (matter.density * grid.cell.powi(2))) as f32);
        Self {
            kind: ELASTIC,
            mass: 1.0,
            mu,
            lambda,
            damping: matter.damping as f32,
            explicit_share: f32::from(!grid.is_implicit),
            wave_factor: grid.solid_wave_share().powi(2) as f32,
            ..Self::default()
        }
    }

    pub fn is_tracer(&self) -> bool {
        self.mass == 0.0
    }

    /// The speed that limits an explicit step, in matter of this stiffness.
    pub fn wave_speed(&self, stiffness: f32) -> f32 {
        let squared = self.wave_factor * stiffness;
        squared.sqrt() + 4.0 * self.damping * squared + 8.0 * self.wave_factor * self.viscosity
    }
}

/// That which a shell's own contact bears, whatever it touches. If all else sets its friction and the
/// shell does not, that must not cap theirs.
fn inner_friction(shell: &Shell, scene: &Scene) -> f64 {
    let is_dry =
        |body: &&ParticleBody| !body.is_tracer && body.matter.behaviour != Behaviour::Water;
    let of_shells =
        scene.shells.iter().filter(|other| other.name != shell.name).map(|it| it.friction);
    let others = of_shells
        .chain(scene.particles.iter().filter(is_dry).map(|it| it.friction))
        .chain(scene.solids.iter().map(|it| it.friction))
        .chain(scene.rigids.iter().map(|it| it.friction));
    let most = others.collect::<Option<Vec<_>>>().unwrap_or_default().into_iter();
    shell.friction.unwrap_or_else(|| most.fold(scene.contact.friction, f64::max))
}
