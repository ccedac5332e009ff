//! When a solve is over.
//!
//! A small residual alone proves little. Large reactions, as at a clamp, can hide forces that would
//! still move a shell far, and a heavy shell can hide a light one altogether. So a solve also waits
//! for a step that nothing held back to move next to nothing.

use serde::{Deserialize, Serialize};

use super::{Balance, Newton};
use crate::geometry::Vec3;

/// Searches that find no descent, one after another, before the solve has stalled.
const FAILURES: usize = 6;
/// A solve has also stalled if, in this many iterations, nothing moves and the residual does not halve.
const WINDOW: usize = 100;
/// In edge lengths, a move that is next to nothing.
const STILL: f64 = 0.05;
/// Still iterations under the tolerance after which a solve ends even if it has not settled.
const POLISHING: usize = 20;

#[derive(Debug, Clone, Copy)]
pub(in crate::progressive) struct Goal {
    pub tolerance: f64,
    /// Whether it is enough to settle, whatever the residual.
    pub may_settle: bool,
    pub iterations: usize,
    /// The most times that it leaves an unstable equilibrium.
    pub bucklings: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    /// The residual is under the tolerance, with offsets and limits in force and pins on their targets.
    Converged,
    /// A free step moves next to nothing and releases next to no energy, and the reactions carry the
    /// loads. That is enough on a coarse level.
    Settled,
    /// No step makes any difference.
    Stalled,
    OutOfIterations,
    /// Pins, colliders, offsets or limits cannot be brought to where they belong.
    Jammed,
    /// A shell has left the scene.
    Unsupported,
}

/// What the iterations so far say of the end.
#[derive(Default)]
pub(super) struct Record {
    /// The energy that the last step released, if it was a full one of the whole mesh with no drive.
    pub release: Option<f64>,
    /// Whether that step's inertia had faded, and its factor had the digits to show that.
    pub was_free: bool,
    pub failures: usize,
    polished: usize,
    /// The positions and the least residual when the window began, and the least residual since.
    window: Option<(Vec<Vec3>, f64)>,
    least_residual: f64,
    is_stagnant: bool,
}

impl Newton<'_> {
    fn is_still(&self, moves: impl Iterator<Item = Vec3>) -> bool {
        moves
            .take(self.problem.shell_vertices())
            .all(|moves| moves.norm() <= STILL * self.problem.edge)
    }

    /// Whether steps have ceased to pay, although inertia may be what holds them back.
    pub(super) fn is_calm(&self, balance: &Balance, goal: Goal) -> bool {
        let energy = balance.elastic_energy + self.problem.least_energy();
        self.record.release.is_some_and(|release| release <= goal.tolerance * energy)
    }

    pub(super) fn take_note(&mut self, balance: &Balance, goal: Goal) {
        self.note_headway();
        if balance.residual <= goal.tolerance && self.is_still(self.last_step.iter().copied()) {
            self.record.polished += 1;
        }
        let least = self.record.least_residual.min(balance.residual);
        self.record.least_residual =
            if self.record.window.is_some() { least } else { balance.residual };
        if self.iterations.is_multiple_of(WINDOW) || self.record.window.is_none() {
            let before =
                self.record.window.replace((self.state.x.clone(), self.record.least_residual));
            self.record.is_stagnant = before.is_some_and(|(x, residual)| {
                least > residual / 2.0
                    && self.is_still(x.iter().zip(&self.state.x).map(|(a, b)| 10.0 * (a - b)))
            });
        }
    }

    /// What one back end could not do, the next may.
    pub(super) fn forget_failures(&mut self) {
        (self.record.failures, self.record.window) = (0, None);
    }

    pub(super) fn ending(&self, balance: &Balance, goal: Goal) -> Option<Ending> {
        let record = &self.record;
        let is_out = self.iterations >= goal.iterations;
        let is_stalled = record.failures == FAILURES || record.is_stagnant;
        let is_settled = self.is_calm(balance, goal)
            && record.was_free
            && balance.net_residual <= goal.tolerance
            && self.is_still(self.last_step.iter().copied());
        let is_unloaded =
            balance.unbalance <= goal.tolerance * self.problem.floor() && self.iterations == 0;
        let is_done = is_settled
            || is_unloaded
            || record.polished > POLISHING
            || record.failures > 0
            || is_out;
        let endings = [
            (balance.residual <= goal.tolerance && is_done && self.is_whole(), Ending::Converged),
            (
                goal.may_settle && is_settled && balance.residual < 1.0 && self.is_whole(),
                Ending::Settled,
            ),
            (self.stray_vertex().is_some(), Ending::Unsupported),
            (self.is_jammed(is_stalled), Ending::Jammed),
            (is_stalled || !balance.residual.is_finite(), Ending::Stalled),
            (is_out && (self.is_whole() || !goal.may_settle), Ending::OutOfIterations),
        ];
        endings.into_iter().find_map(|(holds, ending)| holds.then_some(ending))
    }
}
