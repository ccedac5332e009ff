//! Looks for a better length than that of a full step, which the search has accepted.

use super::Accelerations;
use crate::error::Result;
use crate::implicit::Backend;
use crate::implicit::direction::Direction;
use crate::implicit::energy::{Energy, Trial};
use crate::implicit::line_search::Step;

/// A step is doubled if it released this share of what its slope alone predicts, up to so many
/// Newton steps.
const STILL_FALLING: f64 = 0.75;
const MOST_STEPS: f64 = 4.0;
/// A full step with less than this gain ratio has gone far past the lowest point.
const OVERSHOT: f64 = 0.4;

pub(in crate::implicit) fn improve<B: Backend>(
    energy: &mut Energy<B>,
    direction: &Direction<B::Vector>,
    step: &mut Step<B::Vector>,
    accelerations: Accelerations,
) -> Result<()> {
    let mut change = step.gain * direction.predicted(step.length);
    if step.gain < OVERSHOT && accelerations.interpolation {
        // Contacts that slip to and fro would otherwise keep it up for dozens of iterations.
        let length = step.length * direction.lowest_share(step.length, change);
        take_if_lower(energy, (direction, length), step, &mut change)?;
    } else if step.gain >= OVERSHOT && accelerations.extrapolation {
        // Sliding contacts and wrinkles are far softer than the projected Hessian has them.
        while 2.0 * step.length <= direction.longest.min(MOST_STEPS)
            && change < STILL_FALLING * step.length * direction.slope
            && take_if_lower(energy, (direction, 2.0 * step.length), step, &mut change)?
        {}
    }
    Ok(())
}

/// Says whether `length` is safe and beats the `change` of `step`, which it then replaces.
fn take_if_lower<B: Backend>(
    energy: &mut Energy<B>,
    (direction, length): (&Direction<B::Vector>, f64),
    step: &mut Step<B::Vector>,
    change: &mut f64,
) -> Result<bool> {
    let moves = direction.at(energy.backend, length);
    match energy.try_step(&moves, *change)? {
        Trial::Changed(lower) if lower < *change => {
            (step.length, step.moves, *change) = (length, moves, lower);
            Ok(true)
        }
        _ => Ok(false),
    }
}
