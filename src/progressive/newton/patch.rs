//! Iterations on the unsettled places of a mesh alone, between those on the whole.
//!
//! Late in a solve most of a shell is still, while here and there a wrinkle snaps or a contact slips.
//! Each such event takes a dozen iterations, and a factorisation of just those places costs little.

use super::{Balance, Newton};
use crate::geometry::Vec3;
use crate::linear::{Cholesky, Freedom, can_move};

/// A smaller mesh is factored in less time than the rest of an iteration takes.
const FEWEST_VERTICES: usize = 1500;
/// Iterations on the whole before the first on a patch, and the most on one patch.
const FIRST_ITERATION: usize = 10;
const ITERATIONS: usize = 4;
/// A patch holds up to these shares of the vertices, for being out of balance and for moving, and
/// some rings around them.
const MOST_UNBALANCED: f64 = 0.04;
const MOST_MOVING: f64 = 0.1;
const RINGS: usize = 2;
/// There is no patch unless it holds this much of the squared residual.
const LEAST_COVER: f64 = 0.8;

pub(super) struct Patch {
    pub cholesky: Cholesky,
    iterations: usize,
    /// The energy that its first step released.
    first_release: Option<f64>,
    /// The whole mesh's λ, to go back to.
    inertia: f64,
}

impl Newton<'_> {
    /// After an iteration on the whole mesh, starts on a patch if that is worthwhile.
    pub(super) fn consider_patch(&mut self, balance: &Balance) {
        let is_due =
            self.iterations >= FIRST_ITERATION && self.problem.shell_vertices() >= FEWEST_VERTICES;
        if is_due && self.problem.model.finest.is_none() && self.is_whole() {
            self.patch = self.unsettled(balance).map(|freedom| Patch {
                cholesky: self.cholesky.within(self.problem.model.own.with_angles(freedom)),
                iterations: 0,
                first_release: None,
                inertia: self.inertia,
            });
        }
    }

    /// After an iteration on a patch, goes back to the whole mesh if there is little more to gain.
    pub(super) fn review_patch(&mut self, has_moved: bool) {
        let Some(patch) = &mut self.patch else { return };
        // What a patch releases says nothing of whether the whole has settled.
        let release = self.record.release.take();
        let is_spent =
            release.zip(patch.first_release).is_some_and(|(now, first)| now < 0.1 * first);
        patch.first_release = patch.first_release.or(release);
        patch.iterations += 1;
        if !has_moved || is_spent || patch.iterations == ITERATIONS {
            self.leave_patch();
        }
    }

    pub(super) fn leave_patch(&mut self) {
        self.inertia = self.patch.take().map_or(self.inertia, |patch| patch.inertia);
    }

    /// The freedom of the places that are most out of balance or move most, if those are few.
    fn unsettled(&self, balance: &Balance) -> Option<Vec<Freedom>> {
        let freedom = &self.problem.freedom;
        let mut chosen = vec![false; freedom.len()];
        if choose_largest(&balance.gradient, freedom, (0.99, MOST_UNBALANCED), &mut chosen)
            < LEAST_COVER
        {
            return None;
        }
        choose_largest(&self.last_step, freedom, (0.9, MOST_MOVING), &mut chosen);
        for _ in 0..RINGS {
            let inner = chosen.clone();
            for &[a, b] in &self.problem.surface.edges {
                chosen[a as usize] |= inner[b as usize];
                chosen[b as usize] |= inner[a as usize];
            }
        }
        Some(
            freedom
                .iter()
                .zip(chosen)
                .map(|(axes, chosen)| axes.map(|axis| axis && chosen))
                .collect(),
        )
    }
}

/// Chooses the nodes with the largest free values, until they hold `enough` of the sum of squares or
/// are `most` of the free nodes. Returns the share that they hold.
fn choose_largest(
    values: &[Vec3],
    freedom: &[Freedom],
    (enough, most): (f64, f64),
    chosen: &mut [bool],
) -> f64 {
    let size = |node: usize| {
        (0..3).filter(|&axis| freedom[node][axis]).map(|axis| values[node][axis].powi(2)).sum()
    };
    let free = (0..freedom.len()).filter(|&node| can_move(&freedom[node]));
    let mut sizes: Vec<(f64, usize)> = free.map(|node| (size(node), node)).collect();
    let (total, mut held) = (sizes.iter().map(|(size, _)| size).sum::<f64>(), 0.0);
    let count = (most * sizes.len() as f64) as usize;
    let falling = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    if count < sizes.len() {
        sizes.select_nth_unstable_by(count, falling);
    }
    sizes.truncate(count);
    sizes.sort_unstable_by(falling);
    for (size, node) in sizes {
        if held < enough * total {
            held += size;
            chosen[node] = true;
        }
    }
    held / total.max(f64::MIN_POSITIVE)
}
