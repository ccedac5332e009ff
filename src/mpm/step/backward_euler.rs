//! Backward Euler for elastic bodies (appendix A.5 of the thesis), in place of the grid's update.

use crate::error::{Error, Result};

/// Newton's iterations in an implicit step.
const ROUNDS: usize = 6;
/// From this one on, each first revises which nodes touch and stick. Before it, what the first
/// linearisation left over can be hundreds of times the true reactions.
const FIRST_REVISION: usize = 2;
/// Of conjugate gradients in a round, and between two looks at their residual.
const MAX_ITERATIONS: usize = 10_000;
const ITERATIONS_A_LOOK: usize = 10;
/// The solve ends when the unbalanced impulse, over mass and in the mean square, is this share of
/// the speeds, or would move the matter by this many cells. As in `mpm/descent.wgsl`.
const TOLERANCE: f32 = 1e-3;
const LEAST_MOVE: f32 = 1e-5;
/// It must also be this share of what it was at first, or a short step would leave out weak forces.
const REDUCTION: f32 = 1e-2;
/// That never asks for less than this share of the tolerance, which would be rounding.
const ROUNDING: f32 = 1e-3;

/// The scalars of conjugate gradients on the CPU. Norms are the residual's square under the
/// preconditioner, and its square over mass.
#[derive(Default)]
pub(in crate::mpm) struct Progress {
    alignment: f64,
    error: f64,
    goal: f64,
}

impl Progress {
    /// From twice the kinetic energy, and the mass.
    pub fn aim(&mut self, [energy, mass]: [f64; 2], dt: f32) {
        self.goal =
            f64::from(TOLERANCE).powi(2) * energy + f64::from(LEAST_MOVE / dt).powi(2) * mass;
    }

    pub fn begin_descent(&mut self, norms: [f64; 2], is_first: bool) {
        [self.alignment, self.error] = norms;
        if is_first {
            let [reduction, rounding] = [REDUCTION, ROUNDING].map(|share| f64::from(share * share));
            self.goal = self.goal.min(reduction * self.error).max(rounding * self.goal);
        }
    }

    /// Of the step along a direction.
    pub fn length(&self, curvature: f64) -> f32 {
        (self.alignment / curvature) as f32
    }

    /// Takes the norms after that step. Returns the share of its direction in the next.
    pub fn turn(&mut self, [alignment, error]: [f64; 2]) -> f32 {
        self.error = error;
        (alignment / std::mem::replace(&mut self.alignment, alignment)) as f32
    }

    /// A NaN ends it too, and the next step finds that in the speeds.
    pub fn is_solved(&self) -> bool {
        self.error.partial_cmp(&self.goal).is_none_or(std::cmp::Ordering::is_le)
    }
}

pub(in crate::mpm) trait ImplicitStages {
    /// Takes the momenta, and guesses which nodes touch.
    fn begin_solve(&mut self);
    /// The impulse that is left unbalanced by the present velocities.
    fn find_residual(&mut self);
    /// Decides from that which nodes touch, slide and stick.
    fn update_contacts(&mut self);
    fn begin_descent(&mut self, is_first: bool);
    /// One iteration of conjugate gradients, unless they have converged.
    fn descend(&mut self);
    fn has_converged(&mut self) -> Result<bool>;
    /// Credits the colliders with the residual where they hold nodes.
    fn end_solve(&mut self);
}

/// Solves m (v - v*) = Δt f(x + Δt v) with Coulomb contact. The matrix of Newton's method is that
/// of linear elasticity in the present shape, so it is positive definite, and is never formed.
pub(in crate::mpm) fn backward_euler(stages: &mut dyn ImplicitStages) -> Result<()> {
    stages.begin_solve();
    for round in 0..ROUNDS {
        if round >= FIRST_REVISION {
            stages.find_residual();
            stages.update_contacts();
        }
        stages.find_residual();
        stages.begin_descent(round == 0);
        let mut iterations = 0;
        while !stages.has_converged()? {
            if iterations >= MAX_ITERATIONS {
                return Err(Error::Simulation(format!(
                    "the implicit step did not converge in {MAX_ITERATIONS} iterations; set a \
                     shorter `time.step`, or soften the stiffest material"
                )));
            }
            (0..ITERATIONS_A_LOOK).for_each(|_| stages.descend());
            iterations += ITERATIONS_A_LOOK;
        }
        if round >= FIRST_REVISION && iterations == 0 {
            break;
        }
    }
    stages.find_residual();
    stages.end_solve();
    Ok(())
}
