//! Backward Euler for elastic bodies (appendix A.5 of the thesis), in place of the grid's update.

use std::ops::Range;

use crate::error::Result;
use crate::float4::Float4;
use crate::linear::conjugate_gradients::{Ending, Progress, Stop, Tolerance};
use crate::mpm::model::Vec3f;
use crate::parallel::{GRAIN, by_chunks};

/// The most of Newton's iterations in an implicit step.
const ROUNDS: usize = 40;
/// Each of these first revises which nodes touch and stick. Before them, what the first linearisation
/// left over can be hundreds of times the true reactions. After them, contacts that still come and go
/// are left as they are.
const REVISIONS: Range<usize> = 2..12;
/// From this one on, it need only come within the tolerance.
const FIRST_LENIENT: usize = 6;
/// Of conjugate gradients in a round, and on a GPU between two looks at their residual.
const MAX_ITERATIONS: u32 = 10_000;
const ITERATIONS_A_LOOK: u32 = 10;
/// The solve ends when the residual impulse, over mass and in the mean square, is this share of
/// the speeds, or would move the matter by this many cells.
pub(super) const TOLERANCE: f32 = 1e-3;
pub(super) const LEAST_MOVE: f32 = 1e-5;
/// It must also be this share of what it was at first, or a short step would leave out weak forces.
const REDUCTION: f32 = 1e-2;
/// That never asks for less than this share of the tolerance, which would be rounding.
const ROUNDING: f32 = 1e-3;

pub(in crate::mpm) trait ImplicitStages {
    /// Takes the momenta, and guesses which nodes touch.
    fn begin_step(&mut self);
    /// The impulse that the present velocities leave over.
    fn find_residual(&mut self);
    /// Decides from that which nodes touch, slide and stick, unless every residual does so.
    fn update_contacts(&mut self) {}
    /// Credits the colliders and the pins with the residual where they hold.
    fn end_step(&mut self);
}

/// Solves m (v - v*) = Δt f(x + Δt v) with Coulomb contact. The matrix of Newton's method is that
/// of linear elasticity in the present shape, so it is positive definite, and is never formed.
/// `solve` corrects the velocities by conjugate gradients. Says whether it converged: in stiff matter the
/// residual is mostly rounding, so it goes by the size of the last correction.
pub(in crate::mpm) fn backward_euler<S: ImplicitStages>(
    stages: &mut S,
    solve: impl Fn(&mut S, Stop, u32) -> Result<Progress>,
) -> Result<bool> {
    stages.begin_step();
    let mut has_converged = false;
    for round in 0..ROUNDS {
        if REVISIONS.contains(&round) {
            stages.find_residual();
            stages.update_contacts();
        }
        stages.find_residual();
        let stop = match round {
            0 => Stop::Residual(Tolerance { relative: REDUCTION, floor: ROUNDING, ceiling: 1.0 }),
            FIRST_LENIENT => Stop::Residual(Tolerance { relative: 0.0, floor: 1.0, ceiling: 1.0 }),
            _ => Stop::AsBefore,
        };
        let progress = solve(stages, stop, MAX_ITERATIONS)?;
        has_converged = match progress.ending {
            Some(Ending::Converged) => round >= REVISIONS.start && progress.correction <= 1.0,
            _ => break,
        };
        if has_converged {
            break;
        }
    }
    stages.find_residual();
    stages.end_step();
    Ok(has_converged)
}

/// A GPU looks before the first iteration too, since later rounds often need none.
pub(in crate::mpm) fn batch_after(done: Option<u32>) -> u32 {
    done.map_or(0, |_| ITERATIONS_A_LOOK)
}

/// What a node or a vertex has in the solve on the CPU. As in `mpm/backward_euler.wgsl`.
#[derive(Clone, Copy, Default)]
pub(in crate::mpm) struct Inertia {
    /// With what the scene's drag adds to it.
    pub mass: f32,
    /// That and its stiffness.
    pub diagonal: f32,
    /// The velocity that it would have with no elastic force and no contact.
    pub free: Vec3f,
}

impl Inertia {
    /// The impulse that is left over at a velocity, where the forces give this one with this stiffness.
    #[inline(always)]
    pub fn residual(&mut self, velocity: Float4, impulse: Vec3f, stiffness: f32) -> Float4 {
        self.diagonal = self.mass + stiffness;
        four(self.mass * (self.free - three(velocity)) + impulse)
    }

    /// Jacobi's. Returns its terms of ρ and of the error.
    #[inline(always)]
    pub fn precondition(&self, residual: Vec3f, preconditioned: &mut Float4) -> [f32; 2] {
        let scaled = residual / self.diagonal;
        *preconditioned = four(scaled);
        [scaled.dot(&residual), (residual / self.mass).dot(&residual)]
    }

    /// Its term of the error that a step may leave.
    #[inline(always)]
    pub fn scale(&self, dt: f32) -> f32 {
        self.mass * (TOLERANCE.powi(2) * self.free.norm_squared() + (LEAST_MOVE / dt).powi(2))
    }
}

#[inline(always)]
pub(in crate::mpm) fn three(Float4([x, y, z, _]): Float4) -> Vec3f {
    Vec3f::new(x, y, z)
}

#[inline(always)]
pub(in crate::mpm) fn four(vector: Vec3f) -> Float4 {
    Float4([vector.x, vector.y, vector.z, 0.0])
}

/// Calls `visit` with each unknown's number, itself, and its entry of a vector. Returns the sums of
/// what that returns.
#[inline(always)]
pub(in crate::mpm) fn each_unknown<U: Send, const N: usize>(
    unknowns: &mut [U],
    vector: &mut [Float4],
    visit: impl Fn(usize, &mut U, &mut Float4) -> [f32; N] + Sync,
) -> [f64; N] {
    let chunks = unknowns.chunks_mut(GRAIN).zip(vector.chunks_mut(GRAIN));
    by_chunks(
        chunks,
        2,
        #[inline(always)]
        |chunk, (unknowns, vector)| {
            let mut sums = [0.0; N];
            for ((number, unknown), entry) in (chunk * GRAIN..).zip(unknowns).zip(vector) {
                let terms = visit(number, unknown, entry);
                (0..N).for_each(|k| sums[k] += f64::from(terms[k]));
            }
            sums
        },
    )
}
