//! Preconditioned conjugate gradients for A x = b, written once for every solver and both back ends.
//!
//! A solver brings a [`CpuSystem`] or a [`GpuSystem`]: its operator A, its preconditioner M, and the
//! place where it keeps the vectors. Both A and M must be symmetric and positive definite on the
//! components that are free, and M⁻¹ must give zero in those that are held (Baraff and Witkin 1998).

mod cpu;
mod gpu;
mod progress;
#[cfg(test)]
mod tests;

pub(crate) use cpu::{CpuSystem, Entry, Vectors, on_cpu};
pub(crate) use gpu::{GpuSolver, GpuSystem, WGSL, Workspace, on_gpu};
pub(crate) use progress::{Ending, Progress, Stop, Tolerance};

use crate::error::Result;
use progress::Status;

/// How the error of a residual r is measured.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Norm {
    /// As rᵀ r. The last residual then needs no preconditioning.
    Euclidean,
    /// By the preconditioner, as it goes: as rᵀ z, or with weights of its own.
    OfPreconditioner,
}

/// Once a solve has ended, none of them changes x or r.
trait Stages {
    const NORM: Norm;

    /// The system finds its first residual r = b − A x.
    fn start(&mut self);
    /// z = M⁻¹ r, and ρ = rᵀ z.
    fn precondition(&mut self);
    /// p = z + β p, where β is ρ over the ρ before it, or at first 0.
    fn redirect(&mut self);
    /// q = A p, and the curvature pᵀ q.
    fn multiply(&mut self);
    /// x += α p and r −= α q, where α is ρ over the curvature.
    fn advance(&mut self);
    /// The error rᵀ r.
    fn measure(&mut self);
    /// Ends the solve if the error has reached its goal. With a `stop`, it begins one and sets that.
    fn judge(&mut self, stop: Option<Stop>);

    /// How many iterations to make before the first look, or before the next if some are `done`.
    fn batch(&self, done: Option<u32>) -> u32;
    fn look(&mut self) -> Result<Status>;
}

/// It makes at most `limit` iterations.
fn solve(stages: &mut impl Stages, stop: Stop, limit: u32) -> Result<Progress> {
    begin(stages, stop);
    // Counted here, so that no fault of a device can keep it going.
    let (mut progress, mut done) = (Progress::default(), None);
    while progress.ending.is_none() && done != Some(limit) {
        let batch = stages.batch(done).min(limit - done.unwrap_or(0));
        (0..batch).for_each(|_| iterate(stages));
        done = Some(done.unwrap_or(0) + batch);
        progress.note(&stages.look()?, stop);
    }
    Ok(progress)
}

fn begin(stages: &mut impl Stages, stop: Stop) {
    stages.start();
    find_error(stages);
    stages.judge(Some(stop));
}

/// Hestenes and Stiefel (1952).
fn iterate<S: Stages>(stages: &mut S) {
    if S::NORM == Norm::Euclidean {
        stages.precondition();
    }
    stages.redirect();
    stages.multiply();
    stages.advance();
    find_error(stages);
    stages.judge(None);
}

fn find_error<S: Stages>(stages: &mut S) {
    match S::NORM {
        Norm::Euclidean => stages.measure(),
        Norm::OfPreconditioner => stages.precondition(),
    }
}
