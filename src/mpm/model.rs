//! What stays the same throughout a run: units, transfers and materials.

use super::form::Form;
use super::law::Law;
use crate::geometry::{Aabb, Vec3};
use crate::scene::{Grid, Scene};

#[derive(Debug, Clone)]
pub(super) struct Model {
    pub grid: Grid,
    pub form: Form,
    /// The node from which cells are counted, near the middle of the particles.
    origin: Vec3,
    /// From there to the furthest particle at the start, in metres.
    pub reach: f64,
    /// The kilograms in a unit of mass.
    pub mass_unit: f64,
    /// One for each body.
    pub laws: Vec<Law>,
}

impl Model {
    pub fn new(scene: &Scene, grid: &Grid) -> Self {
        let bodies = &scene.particles;
        let bounds = bodies.iter().fold(Aabb::EMPTY, |all, body| all.union(&body.mesh.bounds()));
        let flat =
            |vector: Vec3| Vec3::from_fn(|k, _| if k < grid.dimension { vector[k] } else { 0.0 });
        let density = bodies.iter().map(|body| body.matter.density).fold(0.0, f64::max);
        Self {
            grid: *grid,
            form: Form::of(grid),
            origin: flat(bounds.centre()).map(|x| (x / grid.cell).round() * grid.cell),
            reach: flat(bounds.size()).norm() / 2.0 + grid.cell,
            mass_unit: density * grid.cell.powi(grid.dimension as i32),
            laws: bodies.iter().map(|body| Law::of(body, grid, density)).collect(),
        }
    }

    pub fn to_cells(&self, point: &Vec3) -> Vec3 {
        (point - self.origin) / self.grid.cell
    }

    pub fn to_metres(&self, cells: &Vec3) -> Vec3 {
        self.origin + cells * self.grid.cell
    }
}
