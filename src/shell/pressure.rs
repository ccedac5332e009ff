//! Pressure on a triangle, along its normal.
//!
//! A step is credited with the volume that it sweeps. On a closed shell that is the change of a
//! potential. With a free edge there is none, and it is still the true work along that step.

use crate::geometry::Vec3;

/// The force on each of the three corners.
#[inline(always)]
pub(crate) fn force(pressure: f64, [a, b, c]: &[Vec3; 3]) -> Vec3 {
    (b - a).cross(&(c - a)) * (pressure / 6.0)
}

#[inline(always)]
pub(super) fn work(pressure: f64, from: &[Vec3; 3], to: &[Vec3; 3]) -> f64 {
    let steps = [to[0] - from[0], to[1] - from[1], to[2] - from[2]];
    let (u, v, du, dv) =
        (from[1] - from[0], from[2] - from[0], steps[1] - steps[0], steps[2] - steps[0]);
    let mean_normal = u.cross(&v) + (u.cross(&dv) + du.cross(&v)) / 2.0 + du.cross(&dv) / 3.0;
    pressure / 6.0 * mean_normal.dot(&(steps[0] + steps[1] + steps[2]))
}
