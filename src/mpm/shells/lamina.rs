//! A shell's material, as the kernels take it.

use crate::gpu::shared;
use crate::mpm::model::Model;
use crate::scene::{Sheet, Shell, Stiffening, WAVE_FACTORS};

// The kinds.
const HENCKY: u32 = 0;
pub(super) const PLASTIC: u32 = 1;
pub(super) const WOVEN: u32 = 2;

shared! {
    /// Moduli and stresses are over density, in cells² a second².
    pub(in crate::mpm) struct Lamina {
        /// Along the warp, along the weft, and in shear.
        pub moduli: [f32; 3],
        pub coupling: f32,
        pub fits: [Fit; 3],
        pub kind: u32,
        /// From the middle to either lamina, in cells.
        pub depth: f32,
        /// Uniaxial.
        pub yield_stress: f32,
        /// In seconds.
        pub damping: f32,
        /// In cells², for a unit of mass.
        pub area: f32,
        /// 1 if its stress is applied explicitly, and 0 if the implicit solve applies it.
        pub explicit_share: f32,
        /// The squared wave speeds of stretching and of bending, over its stiffness.
        pub wave_factors: [f32; 2],
        /// The share of that speed which a step must follow.
        pub wave_share: f32,
        _end: [u32; 3],
    }

    /// A [`Stiffening`].
    pub(in crate::mpm) struct Fit { pub mu: [f32; 3], pub low: f32, pub alpha: [f32; 3], pub high: f32 }
}

impl Lamina {
    pub fn of(shell: &Shell, model: &Model) -> Self {
        let (grid, density) = (&model.grid, shell.material.density);
        let scaled = |pascals: f64| (pascals / (density * grid.cell * grid.cell)).min(1e30) as f32;
        let ([warp, weft, coupling, shear], depth) =
            (shell.material.moduli().map(scaled), shell.lamina_depth() / grid.cell);
        let (kind, yield_stress, fits) =
            match shell.subdivided.as_ref().expect("it is on a grid").sheet {
                Sheet::Hencky { yield_stress } if yield_stress.is_finite() => {
                    (PLASTIC, yield_stress, [Stiffening::NONE; 3])
                }
                Sheet::Hencky { .. } => (HENCKY, 0.0, [Stiffening::NONE; 3]),
                Sheet::Woven(fits) => (WOVEN, 0.0, fits),
            };
        let narrow = |values: [f64; 3]| values.map(|value| value as f32);
        Self {
            moduli: [warp, weft, shear],
            coupling,
            fits: fits.map(|Stiffening { mu, alpha, range: [low, high] }| Fit {
                mu: narrow(mu),
                alpha: narrow(alpha),
                low: low as f32,
                high: high as f32,
            }),
            kind,
            depth: depth as f32,
            yield_stress: scaled(yield_stress),
            damping: shell.material.damping as f32,
            area: (model.mass_unit / (density * shell.material.thickness * grid.cell * grid.cell))
                as f32,
            explicit_share: f32::from(!grid.is_implicit),
            wave_factors: [WAVE_FACTORS[0], WAVE_FACTORS[1] * depth * depth]
                .map(|factor| (factor * grid.stiffening()) as f32),
            wave_share: grid.shell_wave_share() as f32,
            _end: [0; 3],
        }
    }

    /// The speed that limits a step, where its fastest wave has this squared speed.
    pub fn wave_speed(&self, squared: f32) -> f32 {
        self.wave_share * squared.sqrt() + self.explicit_share * 4.0 * self.damping * squared
    }
}
