//! What stays the same throughout a run: units, transfers and materials.

mod material;
mod stencil;

use crate::geometry::Vec3;
use crate::scene::{Grid, Scene};
#[cfg(test)]
pub(super) use material::METAL;
pub(super) use material::{
    CONTACT, ELASTIC, MAX_DILATION, Material, SAND, SNOW, SNOW_HARDENING, SNOW_HARDNESS,
    SNOW_STRAINS, SNOW_VOLUMES, WATER,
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
            holders: scene.colliders.len() + 1 + scene.pins().count(),
        }
    }

    /// Whether there is anything on the sparse grid. A liquid has a dense one.
    pub fn uses_grid(&self) -> bool {
        !self.materials.is_empty() && !self.grid.is_liquid
    }

    pub fn to_cells(&self, point: &Vec3) -> Vec3 {
        (point - self.origin) / self.grid.cell
    }

    pub fn to_metres(&self, cells: &Vec3) -> Vec3 {
        self.origin + cells * self.grid.cell
    }
}
