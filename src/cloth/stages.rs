//! What a back end does for the cloth.
//!
//! A step of linearly implicit Euler solves `A Δv = b`, where `A = M + h D + h² K` and b is the
//! impulse that the step would give at the present velocities. D is drag and damping.

use std::sync::Arc;

use super::fabric::Fabric;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::{Freedom, Spring};

/// Lists have an entry for each node of the fabric, and any after those are ignored.
pub(super) trait ClothStages: Send {
    fn set_fabric(&mut self, fabric: &Arc<Fabric>) -> Result<()>;

    /// Makes the elastic parts of A and b, and keeps them.
    fn assemble(&mut self, start: &Start) -> Result<()>;

    /// By conjugate gradients, preconditioned over the fabric's hats and filtered for what is held.
    fn solve(&mut self, system: &System) -> Result<Solution>;

    /// [`Fabric::curvature`] at every node.
    fn curvatures(&mut self, x: &[Vec3]) -> Result<Vec<f64>>;
}

/// What a step of `h` seconds starts from.
#[derive(Clone, Copy)]
pub(super) struct Start<'a> {
    pub x: &'a [Vec3],
    pub v: &'a [Vec3],
    pub h: f64,
    /// Those of the step before, and its length, which is 0 if there was none.
    pub accelerations: &'a [Vec3],
    pub last_h: f64,
}

/// The rest of the system.
#[derive(Clone, Copy)]
pub(super) struct System<'a> {
    /// What the masses are multiplied by in A, for drag.
    pub inertia: f64,
    /// Added to A. Their nodes past the fabric's are fixed.
    pub springs: &'a [Spring],
    /// Added to b.
    pub impulses: &'a [Vec3],
    pub freedom: &'a [Freedom],
    /// Δv to start from. Its held components stay.
    pub guess: &'a [Vec3],
    /// An error `eᵀ A e` that does not matter.
    pub negligible: f64,
    /// Nor does this share of the error that the guess has.
    pub share: f64,
}

pub(super) struct Solution {
    pub change: Vec<Vec3>,
    /// `b - A Δv`. Along a held axis, it is the impulse on what holds it.
    pub residual: Vec<Vec3>,
    pub progress: Progress,
    pub has_converged: bool,
}

/// Tells when conjugate gradients may stop. Each iteration takes a known amount from the error
/// `eᵀ A e` (Hestenes and Stiefel), and what the latest took stands for what is left. The residual
/// would be a poor guide: it is mostly in stiff modes, which hardly move.
#[derive(Default)]
pub(super) struct Progress {
    /// The sums of the gains so far.
    gained: Vec<f64>,
}

impl Progress {
    const MAX_ITERATIONS: usize = 4000;
    const LEAST_WINDOW: usize = 6;

    pub fn note(&mut self, gain: f64) {
        self.gained.push(self.gained.last().unwrap_or(&0.0) + gain);
    }

    pub fn iterations(&self) -> usize {
        self.gained.len()
    }

    /// What each of the first few iterations gained, which depends on the preconditioner.
    pub fn first_gains(&self) -> [f64; Self::LEAST_WINDOW] {
        let after = |count: usize| self.gained.iter().take(count).next_back().unwrap_or(&0.0);
        std::array::from_fn(|k| after(k + 1) - after(k))
    }

    pub fn has_converged(&self, system: &System) -> bool {
        let window = Self::LEAST_WINDOW.max(self.gained.len() / 4);
        let Some(&[before, .., all]) =
            self.gained.len().checked_sub(window + 1).map(|k| &self.gained[k..])
        else {
            return false;
        };
        all - before <= system.negligible.max(system.share * all)
    }

    pub fn goes_on(&self, system: &System) -> bool {
        let is_sound = self.gained.last().is_none_or(|gained| gained.is_finite());
        is_sound && self.gained.len() < Self::MAX_ITERATIONS && !self.has_converged(system)
    }
}
