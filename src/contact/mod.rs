//! Contact between triangle meshes: finding near pairs, the barrier that keeps them apart, the
//! continuous test that keeps steps safe, and friction.

mod accd;
mod barrier;
mod batch;
mod cpu;
mod culling;
mod friction;
mod gpu;
mod hash;
mod list;
mod occupancy;
mod pair;
mod search;
mod secants;
mod surface;
#[cfg(test)]
mod tests;
mod tracker;
mod twin;

use std::sync::Arc;

pub(crate) use accd::{Blocked, Clearance, Motion};
pub(crate) use barrier::{Barrier, Contact, springs};
pub(crate) use cpu::CpuContact;
pub(crate) use friction::{Friction, FrictionAnchor};
pub(crate) use gpu::GpuContact;
#[cfg(test)]
pub(crate) use gpu::WGSL;
pub(crate) use pair::{Kind, Pair};
pub(crate) use secants::Secants;
pub(crate) use surface::{Role, Surface};
pub(crate) use tracker::Tracker;

use crate::error::Result;
use crate::geometry::Vec3;

/// What a search is for: at least all pairs that come within `margin` of their reach somewhere on
/// `x + t × step`.
#[derive(Clone, Copy)]
pub(crate) struct Sweep<'a> {
    pub x: &'a [Vec3],
    pub step: &'a [Vec3],
    pub margin: f64,
    /// Given if the last search is good for every pair with none of these vertices. All are movable.
    pub strayed: Option<&'a [bool]>,
}

impl<'a> Sweep<'a> {
    pub fn whole(x: &'a [Vec3], step: &'a [Vec3], margin: f64) -> Self {
        Self { x, step, margin, strayed: None }
    }
}

/// The stages of contact, which both back ends provide. They work on a straight *path*
/// `x + t × step`, with `t` from 0 to 1. Lists come in an order that is the same on every run.
pub(crate) trait ContactStages: Send {
    fn set_surface(&mut self, surface: &Arc<Surface>) -> Result<()>;

    /// One position and one step for each vertex of the surface.
    fn set_path(&mut self, x: &[Vec3], step: &[Vec3]) -> Result<()>;

    /// Finds the pairs that the stages below look at, and returns how many there are. A device is
    /// sent less if the sweep is near the path.
    fn find_pairs(&mut self, sweep: Sweep) -> Result<usize>;

    /// The pairs that are within reach at the start of the path.
    fn contacts(&mut self, barrier: Barrier) -> Result<Vec<Contact>>;

    /// The barrier's energy at the end of the path less that at its start.
    fn barrier_change(&mut self, barrier: Barrier) -> Result<f64>;

    /// The pairs that cannot follow the whole path and keep their clearance. Only those are listed
    /// whose limit is at most `horizon` times the smallest: 1 for that alone, infinity for all.
    /// A pair that the path does not move may be left out.
    fn blocked(&mut self, clearance: Clearance, horizon: f64) -> Result<Vec<Blocked>>;
}
