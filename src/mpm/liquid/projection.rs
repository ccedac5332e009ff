//! The solves for volume and pressure, written once over the stages that each back end provides.

use super::tank::Tank;
use crate::error::{Error, Result};
use crate::mpm::step::{Clock, SQUEEZED};

/// The share of the divergence, in the mean square, that a solve may leave. As in `liquid/descent.wgsl`.
pub(super) const TOLERANCE: f32 = 1e-4;
/// It never asks for a divergence that changes volume by less than this in a step.
pub(super) const LEAST_STRAIN: f32 = 1e-9;
const MAX_ITERATIONS: usize = 300;
/// The volume needs no precision, since every step mends it again.
const VOLUME_ITERATIONS: usize = 2;
/// A pressure to which the liquid yields by this share in one step is of a squeeze. The second is for
/// a scene with triangles, whose corners turn along chords.
pub(super) const SQUEEZE: [f32; 2] = [5e-5, 1e-2];

/// What a solve is for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::mpm) enum Goal {
    /// A shift of the particles that evens out their packing (Kugelstadt et al. 2019).
    Volume,
    /// The pressure that leaves the velocity with no divergence.
    Flow,
}

impl Goal {
    /// The liquid yields by this much to a unit of pressure. So the system is definite even in a full,
    /// closed tank, where a change of volume shows as a pressure beyond all reason.
    pub fn softness(self, tank: &Tank) -> f32 {
        (if self == Self::Flow { 1e-4 } else { 0.1 }) / tank.span().powi(2)
    }
}

/// A pass over one level. The smoother is two of Jacobi's sweeps, with Chebyshev's weights.
#[derive(Clone, Copy)]
pub(in crate::mpm) enum Pass {
    /// The first sweep, from zero, and the second.
    Begin,
    Down,
    /// The residual to the next coarser level, and that level's answer back.
    Restrict,
    Prolong,
    /// The two sweeps in reverse, which makes the cycle symmetric.
    Up,
    End,
}

pub(in crate::mpm) trait LiquidStages {
    fn tank(&self) -> &Tank;

    fn begin_solve(&mut self, goal: Goal);
    fn pass(&mut self, level: usize, pass: Pass);
    /// The rest of an iteration of conjugate gradients. Once they have converged, it and the passes
    /// do nothing.
    fn descend(&mut self);
    /// How many iterations to ask for before the next look at the residual.
    fn iterations_ahead(&self, done: usize) -> usize;
    fn has_converged(&mut self) -> Result<bool>;
    /// Applies the gradient of what was found.
    fn end_solve(&mut self);
    fn clock(&mut self) -> Result<Clock>;
}

/// What the stages have left, for comparing two back ends.
pub(in crate::mpm) struct Snapshot {
    /// For each face.
    pub open: Vec<f32>,
    pub momenta: Vec<f32>,
    pub flows: Vec<[f32; 4]>,
    /// For each cell.
    pub solution: Vec<f32>,
}

pub(in crate::mpm) fn correct_volume(stages: &mut impl LiquidStages) {
    stages.begin_solve(Goal::Volume);
    (0..VOLUME_ITERATIONS).for_each(|_| iterate(stages));
    stages.end_solve();
}

/// One iteration, with a V-cycle for its preconditioner.
fn iterate(stages: &mut impl LiquidStages) {
    let coarsest = stages.tank().levels.len() - 1;
    for level in 0..=coarsest {
        let passes = [Pass::Begin, Pass::Down, Pass::Restrict];
        passes[..3 - usize::from(level == coarsest)]
            .iter()
            .for_each(|&pass| stages.pass(level, pass));
    }
    for level in (0..=coarsest).rev() {
        let passes = [Pass::Prolong, Pass::Up, Pass::End];
        passes[usize::from(level == coarsest)..].iter().for_each(|&pass| stages.pass(level, pass));
    }
    stages.descend();
}

pub(in crate::mpm) fn project(stages: &mut impl LiquidStages) -> Result<()> {
    stages.begin_solve(Goal::Flow);
    let (mut done, mut has_converged) = (0, false);
    while !has_converged && done < MAX_ITERATIONS {
        let ahead = stages.iterations_ahead(done);
        (0..ahead).for_each(|_| iterate(stages));
        (done, has_converged) = (done + ahead, stages.has_converged()?);
    }
    stages.end_solve();
    if has_converged || stages.clock()?.fault == SQUEEZED {
        return Ok(());
    }
    Err(Error::Simulation(format!(
        "the pressure did not converge in {MAX_ITERATIONS} iterations; bring the liquids' densities \
         closer together, or widen any passage of about a cell"
    )))
}

pub(in crate::mpm) fn squeezed() -> Error {
    Error::Simulation(
        "a collider changes the volume of a closed space that is full of liquid, or an emitter overfills \
         it, and liquid can neither be squeezed nor stretched; leave air in it or a way out, or stop \
         them sooner"
            .into(),
    )
}
