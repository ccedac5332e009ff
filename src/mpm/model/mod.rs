//! What stays the same throughout a run: units, transfers and materials.

mod material;
mod media;
mod stencil;

use crate::geometry::Vec3;
use crate::scene::{Grid, Scene};
pub(super) use material::{
    CONTACT, CRACK, ELASTIC, MAX_DILATION, METAL, Material, SAND, SNOW, SNOW_HARDENING,
    SNOW_HARDNESS, SNOW_STRAINS, SNOW_VOLUMES, WATER,
};
pub(super) use media::{
    LOOSE, Medium, SHEET, SOLID, STICKY, TRACER, UNSET, own_friction, pair_friction,
};
pub(super) use stencil::{MAX_MODES, Stencil};

pub(super) type Vec3f = nalgebra::Vector3<f32>;

#[derive(Debug, Clone)]
pub(super) struct Model {
    pub grid: Grid,
    pub stencil: Stencil,
    /// The node from which cells are counted, near the middle of the particles.
    origin: Vec3,
    /// From there to the furthest particle at the start, in metres.
    pub reach: f64,
    /// The kilograms in a unit of mass.
    pub mass_unit: f64,
    /// One for each body of particles, and then for each shell.
    pub materials: Vec<Material>,
    pub media: Vec<Medium>,
    /// Of a pair in which neither sets its own.
    pub friction: f32,
    /// The colliders, the domain and the pins.
    pub holders: usize,
}

impl Model {
    pub fn new(scene: &Scene, grid: &Grid) -> Self {
        let (bodies, bounds) = (&scene.particles, scene.bounds_of_matter());
        let flat =
            |vector: Vec3| Vec3::from_fn(|k, _| if k < grid.dimension { vector[k] } else { 0.0 });
        let of_shells = scene.shells.iter().map(|shell| shell.material.density);
        let of_solids = scene.solids.iter().map(|solid| solid.matter.density);
        let others =
            of_shells.chain(of_solids).chain(scene.rigids.iter().map(|rigid| rigid.density));
        let density =
            bodies.iter().map(|body| body.matter.density).chain(others).fold(0.0, f64::max);
        let contacts = scene.shells.iter().map(|shell| Material::of_contact(shell, scene, grid));
        Self {
            grid: *grid,
            stencil: Stencil::of(grid),
            origin: flat(bounds.centre()).map(|x| (x / grid.cell).round() * grid.cell),
            reach: flat(bounds.size()).norm() / 2.0 + grid.cell,
            mass_unit: density * grid.cell.powi(grid.dimension as i32),
            materials: bodies
                .iter()
                .map(|body| Material::of(body, grid, density))
                .chain(contacts)
                .collect(),
            media: media::media(scene, grid, density),
            friction: scene.contact.friction as f32,
            holders: scene.colliders.len() + 1 + scene.pins().count(),
        }
    }

    /// Whether there is anything on the sparse grid. A liquid has a dense one.
    pub fn uses_grid(&self) -> bool {
        !self.materials.is_empty() && !self.grid.is_liquid
    }

    /// Whether any two media have mass.
    pub fn has_rivals(&self) -> bool {
        self.media.iter().any(|medium| medium.number > 0 && medium.kind != TRACER)
    }

    /// Whether a solid can meet another medium.
    pub fn has_contact(&self) -> bool {
        self.has_rivals() && self.has_medium(SOLID)
    }

    /// Whether particles tell the nodes more than their momentum.
    pub fn has_survey(&self) -> bool {
        self.has_contact() || self.mends(WATER)
    }

    /// Whether any particles keep some of their own velocity: those of a medium, or any at all.
    pub fn has_flip(&self, medium: Option<&Medium>) -> bool {
        let mut members = self.media.iter().zip(&self.materials);
        members.any(|(its, material)| {
            material.flip > 0.0 && medium.is_none_or(|it| it.number == its.number)
        })
    }

    /// Whether it meets thick bodies at their crossings, as it does walls. The implicit solve leaves no
    /// volumes on the grid.
    pub fn wets(&self, medium: &Medium) -> bool {
        medium.is_fluid() && !self.grid.is_implicit
    }

    pub fn has_medium(&self, kind: u32) -> bool {
        self.media.iter().any(|medium| medium.kind == kind)
    }

    /// Whether there is matter of this kind whose volume is mended. The implicit solve leaves no
    /// measure of it on the grid.
    pub fn mends(&self, kind: u32) -> bool {
        let is_any = self.materials.iter().any(|it| it.kind == kind && !it.is_tracer());
        is_any && [SAND, WATER].contains(&kind) && self.uses_grid() && !self.grid.is_implicit
    }

    /// Whether a medium has any water that is mended.
    pub fn is_water(&self, medium: &Medium) -> bool {
        let mut members = self.media.iter().zip(&self.materials);
        members.any(|(its, material)| its.number == medium.number && material.kind == WATER)
            && medium.kind == LOOSE
            && !self.grid.is_implicit
    }

    /// A bound on any kinematic viscosity, in cells² a second, however the liquids mix.
    pub fn most_viscosity(&self) -> f32 {
        let liquids = || self.materials.iter().filter(|material| !material.is_tracer());
        let least_density = liquids().map(|it| it.mass / it.volume).fold(1.0, f32::min);
        liquids().map(|it| it.viscosity * it.mass / it.volume).fold(0.0, f32::max) / least_density
    }

    pub fn to_cells(&self, point: &Vec3) -> Vec3 {
        (point - self.origin) / self.grid.cell
    }

    pub fn to_metres(&self, cells: &Vec3) -> Vec3 {
        self.origin + cells * self.grid.cell
    }
}
