//! Doubles a full step while the energy still falls nearly as fast as at its start. Sliding contacts
//! and wrinkles are far softer than a projected Hessian has them.

use crate::error::Result;
use crate::implicit::Backend;
use crate::implicit::direction::Direction;
use crate::implicit::energy::{Energy, Trial};
use crate::implicit::line_search::Step;

/// A step is doubled if it released this share of what its slope alone predicts, up to so many
/// Newton steps.
const STILL_FALLING: f64 = 0.75;
const MOST_STEPS: f64 = 4.0;

pub(in crate::implicit) fn extrapolate<B: Backend>(
    energy: &mut Energy<B>,
    direction: &Direction<B::Vector>,
    step: &mut Step<B::Vector>,
) -> Result<()> {
    let mut change = step.gain * direction.predicted(step.length);
    while 2.0 * step.length <= direction.longest.min(MOST_STEPS)
        && change < STILL_FALLING * step.length * direction.slope
    {
        let moves = direction.at(energy.backend, 2.0 * step.length);
        match energy.try_step(&moves, change)? {
            Trial::Changed(lower) if lower < change => change = lower,
            _ => break,
        }
        (step.length, step.moves) = (2.0 * step.length, moves);
    }
    Ok(())
}
