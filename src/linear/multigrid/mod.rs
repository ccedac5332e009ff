//! Conjugate gradients for systems too large to factor, preconditioned by a multigrid V-cycle.
//!
//! The matrix is a mesh's own, which a translation leaves unstrained, plus ties along its edges,
//! inertia and springs. Springs come and go, so the cycle has each only as a stiffness that holds
//! its nodes in place. Then every pattern is fixed, and a device can fill in all the values.

mod coarsening;
mod cpu;
mod gpu;
mod ladder;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use cpu::CpuMultigrid;
pub(crate) use gpu::GpuMultigrid;
#[cfg(test)]
pub(crate) use gpu::WGSL;
pub(crate) use ladder::{Ladder, Parents};

use super::Spring;
use crate::error::Result;
use crate::geometry::Vec3;

/// A solve gives up here. What it has by then still leads downhill.
const MAX_ITERATIONS: u32 = 1000;
/// Each way, on the first rung, the second and the rest. The coarser ones cost little.
const SWEEPS: [usize; 3] = [1, 2, 3];
/// A diagonal block is raised by this share of its trace, which outweighs the rounding of its row.
const SAFETY: f32 = 1e-6;

/// All of a system but the mesh's own matrix.
pub(crate) struct System<'a> {
    pub ladder: &'a Arc<Ladder>,
    /// What the masses are multiplied by.
    pub inertia: f64,
    /// For each of the ladder's edges, a stiffness in every direction.
    pub ties: &'a [f64],
    /// Their nodes past the ladder's are held.
    pub springs: &'a [Spring],
}

pub(crate) struct Solution {
    /// Zero in the held components.
    pub x: Vec<Vec3>,
    pub iterations: u32,
    pub has_converged: bool,
}

/// How far a solve has come.
#[derive(Clone, Copy)]
struct Standing {
    iterations: u32,
    ending: Option<Ending>,
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Converged,
    /// The matrix or the preconditioner has proved not to be positive, or not finite.
    BrokeDown,
}

/// Each rung has a right side b and an answer x. On the first, b is the residual.
trait Stages {
    /// The residual must fall to `tolerance` of `right_side`, in the preconditioner's norm.
    fn begin(&mut self, right_side: &[Vec3], tolerance: f64);
    /// x gains `weight` times the smoother's answer to b - A x, or if `is_first` starts from nothing.
    fn relax(&mut self, rung: usize, weight: f32, is_first: bool);
    /// b - A x becomes the next rung's b.
    fn restrict(&mut self, rung: usize);
    /// x gains the next rung's.
    fn prolong(&mut self, rung: usize);
    /// One step along the first rung's x, made conjugate. It does nothing once the solve is over.
    fn descend(&mut self);
    /// How many iterations to make before the next look.
    fn iterations_ahead(&self, done: u32) -> u32;
    fn standing(&mut self) -> Result<Standing>;
    fn answer(&mut self) -> Result<Vec<Vec3>>;
}

/// `right_side` may have entries past the ladder's nodes, which come back as zero.
fn solve(
    stages: &mut impl Stages,
    ladder: &Ladder,
    right_side: &[Vec3],
    tolerance: f64,
) -> Result<Solution> {
    let mut load = Vec::from_iter(ladder.free_parts(right_side));
    // Its squares must be within the range of f32.
    let size = super::dot(&load, &load).sqrt();
    let mut solution = Solution { x: vec![], iterations: 0, has_converged: true };
    if size.is_normal() {
        load.iter_mut().for_each(|own| *own /= size);
        stages.begin(&load, tolerance);
        solution = iterate(stages, ladder)?;
        solution.x.iter_mut().for_each(|own| *own *= size);
    }
    solution.x.resize(right_side.len(), Vec3::zeros());
    Ok(solution)
}

/// Takes a solve that has begun to its end.
fn iterate(stages: &mut impl Stages, ladder: &Ladder) -> Result<Solution> {
    // Counted here, so that no fault of a device can keep it going.
    let (mut standing, mut done) = (Standing { iterations: 0, ending: None }, 0);
    while standing.ending.is_none() && done < MAX_ITERATIONS {
        for _ in 0..stages.iterations_ahead(done).min(MAX_ITERATIONS - done) {
            cycle(stages, 0, ladder.rungs.len());
            stages.descend();
            done += 1;
        }
        standing = stages.standing()?;
    }
    let Standing { iterations, ending } = standing;
    let has_converged = ending == Some(Ending::Converged);
    Ok(Solution { x: stages.answer()?, iterations, has_converged })
}

fn cycle(stages: &mut impl Stages, rung: usize, rungs: usize) {
    let sweeps = SWEEPS[rung.min(SWEEPS.len() - 1)];
    // Together these are Chebyshev's polynomial of the fourth kind (Lottes 2023).
    let angle = std::f32::consts::PI / (2 * sweeps + 1) as f32;
    let weights = (1..=sweeps).rev().map(|k| (k as f32 * angle).sin().powi(-2));
    weights.clone().enumerate().for_each(|(k, weight)| stages.relax(rung, weight, k == 0));
    if rung + 1 < rungs {
        stages.restrict(rung);
        cycle(stages, rung + 1, rungs);
        stages.prolong(rung);
    }
    weights.for_each(|weight| stages.relax(rung, weight, false));
}
