//! How far a tetrahedron is from being a sliver.

use super::FACES;
use crate::geometry::Vec3;

/// In edges. The least altitude sets the step of an explicit solver.
pub(super) const LEAST_ALTITUDE: f64 = 0.3;
/// Of any dihedral angle, which so lies between 15° and 165°.
const LEAST_SINE: f64 = 0.259;

/// The ends of each edge, and then the other two corners.
const HINGES: [[usize; 4]; 6] =
    [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 3, 0, 1]];

/// Of the face opposite each corner.
pub(super) fn doubled_areas(x: &[Vec3; 4]) -> [f64; 4] {
    FACES.map(|[a, b, c]| (x[b] - x[a]).cross(&(x[c] - x[a])).norm())
}

/// At least 1 if the altitudes and the angles are within their limits, and negative if it is inverted.
pub(super) fn quality(x: &[Vec3; 4], edge: f64) -> f64 {
    let areas = doubled_areas(x);
    let mut demand = LEAST_ALTITUDE * edge * areas.into_iter().fold(f64::MIN_POSITIVE, f64::max);
    for [a, b, c, d] in HINGES {
        demand = demand.max(LEAST_SINE * areas[c] * areas[d] / (x[b] - x[a]).norm());
    }
    (x[1] - x[0]).cross(&(x[2] - x[0])).dot(&(x[3] - x[0])) / demand
}
