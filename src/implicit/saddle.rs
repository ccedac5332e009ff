//! Finds the way down from a saddle.
//!
//! A projected Hessian hides buckling: Newton's method is content with a straight strut at any load.
//! So power iteration looks for a mode in which the negative curvature that the projection dropped
//! outweighs all the rest.

use super::direction::Direction;
use super::energy::Energy;
use super::{Backend, Reduction, Scales};
use crate::error::Result;

const POWER_ITERATIONS: usize = 8;
/// In spacings, the first step along a mode.
const FIRST_STEP: f64 = 0.5;
/// The least share of that which is worth taking.
pub(super) const LEAST_LENGTH: f64 = 0.01;

/// The back end's system must be of an iterate near this one.
pub(super) fn way_down<B: Backend>(
    energy: &mut Energy<B>,
    gradient: &B::Vector,
    is_curved: bool,
    scales: &Scales,
) -> Result<Option<Direction<B::Vector>>> {
    let Some((mode, curvature)) = unstable_mode(energy)? else { return Ok(None) };
    let backend = &mut *energy.backend;
    let [longest, slope] =
        backend.reduce([Reduction::Longest(&mode), Reduction::Dot(gradient, &mode)])?;
    let downhill = if slope > 0.0 { -1.0 } else { 1.0 };
    let scale = downhill * FIRST_STEP * scales.spacing / longest;
    let first = backend.scaled(scale, &mode);
    let mut direction = Direction::along(backend, (first, is_curved), gradient, scales)?;
    direction.curvature = curvature * scale * scale;
    Ok(Some(direction))
}

/// A mode along which the energy curves down, and that curvature.
fn unstable_mode<B: Backend>(energy: &mut Energy<B>) -> Result<Option<(B::Vector, f64)>> {
    let start = energy.backend.random();
    let mut force = energy.dropped_curvature(&start)?;
    for iteration in 1..=POWER_ITERATIONS {
        let mode = energy.backend.solve_roughly(&force)?;
        let [stiffness] = energy.backend.reduce([Reduction::Dot(&mode, &force)])?;
        if !stiffness.is_normal() {
            break;
        }
        let mode = energy.backend.scaled(stiffness.abs().sqrt().recip(), &mode);
        force = energy.dropped_curvature(&mode)?;
        let [ratio] = energy.backend.reduce([Reduction::Dot(&mode, &force)])?;
        if ratio > 1.0 && iteration == POWER_ITERATIONS {
            return Ok(Some((mode, 1.0 - ratio)));
        }
        if ratio < 0.1 * (iteration - 1) as f64 {
            break;
        }
    }
    Ok(None)
}
