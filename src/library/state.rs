//! What a simulation shows of itself.

use std::fmt::{self, Debug};

use crate::io::results::View;
use crate::run::snapshot::Snapshot;

/// One moment of a simulation: what a run writes for a frame. Units are SI, with y up.
#[derive(Clone)]
pub struct State(pub(super) Snapshot);

impl State {
    /// Counted from 0, which is the start.
    pub fn frame(&self) -> usize {
        self.0.frame
    }

    /// In seconds.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// The progressive solver's level, of which 0 is the coarsest. Objects always have their full
    /// meshes, which from a coarser level are a preview, and may intersect.
    pub fn level(&self) -> Option<usize> {
        self.0.level.map(|level| level.number)
    }

    /// In joules.
    pub fn kinetic_energy(&self) -> f64 {
        self.0.totals.sums.kinetic_energy
    }

    /// In joules.
    pub fn elastic_energy(&self) -> f64 {
        self.0.totals.sums.elastic_energy
    }

    /// The force on a collider or a named pin, in newtons.
    pub fn force_on(&self, name: &str) -> Option<[f64; 3]> {
        self.0
            .supports
            .iter()
            .find(|support| support.name == name)
            .map(|support| support.force.into())
    }

    /// All that have a mesh or particles.
    pub fn objects(&self) -> impl Iterator<Item = Object<'_>> {
        let bodies = self.0.meshes().map(|body| Object { name: &body.name, view: body.view() });
        bodies.chain(
            self.0.particle_sets.iter().map(|set| Object { name: &set.name, view: set.view() }),
        )
    }

    /// The one of them that has this name.
    pub fn object(&self, name: &str) -> Option<Object<'_>> {
        self.objects().find(|object| object.name == name)
    }
}

impl Debug for State {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("State").field("frame", &self.frame()).finish_non_exhaustive()
    }
}

/// A mesh or a body of particles, as it stands.
pub struct Object<'a> {
    name: &'a str,
    view: View<'a>,
}

impl<'a> Object<'a> {
    /// As the scene gives it.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// A mesh's vertices are in the order of its file. Particles keep their order, new ones last.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [f64; 3]> + use<'a> {
        self.view.positions.iter().map(|&point| point.into())
    }

    /// Particles have none.
    pub fn triangles(&self) -> &'a [[u32; 3]] {
        self.view.triangles
    }

    /// A value for each position, if the object has this field: `vx`, `vy`, `vz`, `stretch`,
    /// `pressure`, `von_mises`, `membrane_von_mises`, `curvature` or `generation`.
    pub fn field(&self, name: &str) -> Option<Vec<f32>> {
        let column = self.view.fields.iter().find(|column| column.name == name)?;
        Some((0..self.view.positions.len()).map(|vertex| column.at(vertex)).collect())
    }
}

impl Debug for Object<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Object").field("name", &self.name).finish_non_exhaustive()
    }
}
