//! Iterations on the unsettled nodes alone, between those on the whole: nonlinear elimination.
//!
//! Late in a solve most nodes are still, while here and there something snaps or slips. Each such
//! event takes a dozen iterations, and a system of just those places costs little.

use crate::implicit::Backend;
use crate::implicit::convergence::Verdict;
use crate::implicit::energy::{Energy, Point};

/// Iterations on the whole before the first on a patch, and the most on one patch.
const FIRST_ITERATION: usize = 10;
const ITERATIONS: usize = 4;

#[derive(Default)]
pub(in crate::implicit) struct Patches {
    active: Option<Patch>,
    /// Whether the last iteration was an ordinary one on the whole.
    is_due: bool,
}

struct Patch {
    iterations: usize,
    /// The energy that its first full step released.
    first_release: Option<f64>,
    /// The whole's λ, to go back to.
    damping: f64,
}

impl Patches {
    pub fn is_active(&self) -> bool {
        self.active.is_some()
    }

    /// There is no new patch until an iteration on the whole has been planned.
    pub fn wait(&mut self) {
        self.is_due = false;
    }

    pub fn planned(&mut self) {
        self.is_due = !self.is_active();
    }

    /// Starts on a patch, if one is due and the back end finds it worthwhile.
    pub fn consider<B: Backend>(
        &mut self,
        energy: &mut Energy<B>,
        point: &Point<B::Vector>,
        (iteration, damping): (usize, f64),
    ) {
        if self.is_due
            && iteration >= FIRST_ITERATION
            && point.is_in_force()
            && energy.backend.restrict(&point.gradient, &energy.at.last_step)
        {
            self.active = Some(Patch { iterations: 0, first_release: None, damping });
        }
    }

    /// After an iteration on a patch, goes back to the whole if there is little more to gain.
    pub fn review(&mut self, backend: &mut impl Backend, verdict: Verdict, damping: &mut f64) {
        let Some(patch) = &mut self.active else { return };
        let releases = verdict.release.zip(patch.first_release);
        let is_spent = releases.is_some_and(|(now, first)| now < 0.1 * first);
        patch.first_release = patch.first_release.or(verdict.release);
        patch.iterations += 1;
        if !verdict.has_moved || is_spent || patch.iterations == ITERATIONS {
            self.leave(backend, damping);
        }
    }

    pub fn leave(&mut self, backend: &mut impl Backend, damping: &mut f64) {
        if let Some(patch) = self.active.take() {
            backend.lift_restriction();
            *damping = patch.damping;
        }
    }
}
