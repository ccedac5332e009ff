//! Backtracking along a direction, to a step that is safe and lowers the energy enough. It is the
//! chord to each point of the curve that must be safe.

use super::direction::Direction;
use super::energy::{Energy, Trial};
use super::{Backend, Cut};
use crate::error::Result;

const TRIALS: usize = 24;
/// The share of an energy that rounding may hide: in a free step, and in one that is driven.
const ROUNDING: [f64; 2] = [1e-13, 1e-10];

pub(super) struct Step<V> {
    /// α. If it is 0, no step would do.
    pub length: f64,
    pub moves: V,
    pub cut: Cut,
    /// The gain ratio: the change of energy over the model's, for the step that the search accepted.
    pub gain: f64,
}

/// `scale` is that of the energy. The search gives up at `least_length`.
pub(super) fn backtrack<B: Backend>(
    energy: &mut Energy<B>,
    direction: &Direction<B::Vector>,
    scale: f64,
    least_length: f64,
) -> Result<Step<B::Vector>> {
    // The energy's last digits must stop neither a drive that meets no resistance, nor the last
    // steps to a tight tolerance.
    let rounding = ROUNDING[usize::from(direction.is_driven)] * scale;
    let mut length = direction.longest.min(1.0);
    let (mut deepest, mut cut) = (length, if length < 1.0 { Cut::Length } else { Cut::None });
    for _ in 0..TRIALS {
        if length <= least_length {
            break;
        }
        let moves = direction.at(energy.backend, length);
        let allowed = direction.allowed_change(length) + rounding;
        let (factor, cause) = match energy.try_step(&moves, allowed)? {
            Trial::Changed(change) if change <= allowed => {
                let predicted = direction.predicted(length);
                let gain = if predicted.abs() < rounding { 1.0 } else { change / predicted };
                return Ok(Step { length, moves, cut, gain });
            }
            Trial::Changed(change) => {
                // Where the parabola through this change is lowest.
                let linear = length * direction.slope;
                let share = -linear / (2.0 * (change - linear));
                (if share > 0.25 { share.min(0.6) } else { 0.25 }, Cut::Energy)
            }
            Trial::Unsafe(share) => (share, Cut::Safety),
        };
        length *= factor;
        if factor < deepest {
            (deepest, cut) = (factor, cause);
        }
    }
    Ok(Step { length: 0.0, moves: energy.backend.zeros(), cut: Cut::Energy, gain: 0.0 })
}
