//! The damping of Levenberg and Marquardt: `λ M` is added to the Hessian and left out of the energy.
//!
//! So each iteration is a step in pseudo-time. Damping makes the system definite and the steps
//! short at first, and fades as steps succeed.

use super::direction::Direction;
use super::line_search::Step;
use super::{Cut, Scales};

/// The λ that follows `damping`: less after a step that bore the quadratic model out, and more after
/// one that was cut short.
pub(super) fn after<V>(damping: f64, along: &Direction<V>, step: &Step<V>, scales: &Scales) -> f64 {
    let damped_share = damping * along.squared_mass_norm / -along.slope;
    let factor = match step.cut {
        Cut::None if step.gain > 0.5 => 0.25,
        Cut::None => 1.0,
        Cut::Safety => 1.2,
        // Damping that has faded comes back at once to where it tells.
        Cut::Length if damped_share > 0.0 => (0.1 / damped_share).max(2.0),
        Cut::Length | Cut::Energy => 2.0,
    };
    (damping * factor).max(scales.least_damping())
}
