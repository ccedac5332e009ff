//! What stays the same throughout a run: units, transfers and materials.

use std::sync::Arc;

use super::bodies::Bodies;
use super::form::Form;
use super::law::Law;
use super::particles;
use super::shells::Shells;
use crate::error::Result;
use crate::geometry::Vec3;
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
    /// One for each body of particles, and then for each shell.
    pub laws: Vec<Law>,
    pub shells: Arc<Shells>,
    pub bodies: Arc<Bodies>,
    /// The colliders, the domain and the pins.
    pub holders: usize,
}

impl Model {
    pub fn new(scene: &Scene, grid: &Grid) -> Result<Self> {
        let (bodies, bounds) = (&scene.particles, scene.bounds_of_matter());
        let flat =
            |vector: Vec3| Vec3::from_fn(|k, _| if k < grid.dimension { vector[k] } else { 0.0 });
        let of_shells = scene.shells.iter().map(|shell| shell.material.density);
        let of_solids = scene.solids.iter().map(|solid| solid.matter.density);
        let others = of_shells.chain(of_solids).chain(scene.rigids.iter().map(|own| own.density));
        let density =
            bodies.iter().map(|body| body.matter.density).chain(others).fold(0.0, f64::max);
        let contacts = scene.shells.iter().map(|shell| Law::of_contact(shell, scene, grid));
        let model = Self {
            grid: *grid,
            form: Form::of(grid),
            origin: flat(bounds.centre()).map(|x| (x / grid.cell).round() * grid.cell),
            reach: flat(bounds.size()).norm() / 2.0 + grid.cell,
            mass_unit: density * grid.cell.powi(grid.dimension as i32),
            laws: bodies.iter().map(|body| Law::of(body, grid, density)).chain(contacts).collect(),
            shells: Arc::default(),
            bodies: Arc::default(),
            holders: scene.colliders.len() + 1 + scene.pins().count(),
        };
        let (shells, bodies) = (Shells::new(scene, &model)?, Bodies::new(scene, &model)?);
        Ok(Self { shells: Arc::new(shells), bodies: Arc::new(bodies), ..model })
    }

    /// Fills in the record of a particle that moves rigidly. The arguments are in SI units.
    pub fn launch(
        &self,
        record: &mut [u32],
        body: usize,
        point: &Vec3,
        velocity: &Vec3,
        spin: &Vec3,
    ) {
        let head = particles::head_mut(record);
        head.body = body as u32;
        head.place(&self.to_cells(point), self.form);
        let modes = particles::modes_mut(record, self.form);
        modes[0] = (velocity / self.grid.cell).cast().into();
        for axis in 0..self.form.dimension {
            modes[1 + axis] = spin.cross(&Vec3::ith(axis, 1.0)).cast().into();
        }
    }

    pub fn to_cells(&self, point: &Vec3) -> Vec3 {
        (point - self.origin) / self.grid.cell
    }

    pub fn to_metres(&self, cells: &Vec3) -> Vec3 {
        self.origin + cells * self.grid.cell
    }
}
