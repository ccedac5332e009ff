//! Mends the volume of sand and water, as in `mpm/mending.wgsl`.
//!
//! The velocity's divergence misses the gaps that open and close between particles. So the volume that
//! a particle believes it has is drawn toward that which the nodes' fullness gives it.

use fearless_simd::prelude::*;

use crate::mpm::grid::{HISTORY, STRAIN};
use crate::mpm::lanes::{Floats, Line, Matrix, Vector, dot, log_1p, splat};
use crate::mpm::step::MENDED_EVERY;

/// The share of its error that a particle loses for each unit of shear, so that sand at rest stays so.
pub(in crate::mpm::particles) const BY_STRAIN: f32 = 8.0;
/// And that which water also loses each time.
pub(in crate::mpm::particles) const BY_STEP: f32 = 0.01;
/// Where the logarithm of the fullness changes by this much in a cell, it tells of a surface.
pub(in crate::mpm::particles) const STEEP: f32 = 0.3;

/// `fullness` has its gradient after it. For water, `survey` is the nodes' compression as affine modes.
/// It takes that for its own, as it has too many particles for each to keep its volume and still flow.
#[inline(always)]
pub(super) fn mend<S: Simd>(
    packet: &mut [Line],
    [fullness, x, y, z]: [Floats<S>; 4],
    gradient: &Matrix<S>,
    survey: Option<&[Vector<S>; 4]>,
    dt: f32,
) {
    let (simd, fullness) = (fullness.simd, fullness.max(1e-3));
    let mut shearing = splat(simd, 0.0);
    for row in 0..3 {
        for column in 0..3 {
            shearing += gradient[row][column] * (gradient[row][column] + gradient[column][row]);
        }
    }
    let inward = (dot(&[x, y, z], &[x, y, z]).sqrt() / (fullness * -STEEP) + 1.0).max(0.0);
    let mut pace = shearing.max(0.0).sqrt() * (MENDED_EVERY as f32 * BY_STRAIN * dt);
    // Sand that lies still or falls freely costs no trip to memory.
    if survey.is_none() && pace.simd_lt(1e-6).all_true() {
        return;
    }
    let mut history = packet[HISTORY].floats(simd);
    let mut believed = history;
    if let Some(survey) = survey {
        pace += BY_STEP;
        history += survey[0][0] - history.min(0.0);
        for axis in 0..3 {
            packet[STRAIN + axis].set(survey[1 + axis][0]);
        }
    } else {
        for axis in 0..3 {
            believed += packet[STRAIN + 4 * axis].floats(simd);
        }
    }
    packet[HISTORY].set(history - pace.min(1.0) * inward * (log_1p(fullness - 1.0) + believed));
}
