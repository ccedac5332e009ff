//! How far apart two triangles are, when that is less than some reach.

use super::validity::normal;
use crate::geometry::Vec3;
use crate::geometry::closest::{point_triangle, segment_segment};
use crate::geometry::intersection::{Indexed, triangles_cross};

/// What lies within about 45° of a triangle's normal is across from it.
const ACROSS_COSINE: f64 = 0.7;
/// An angle in radians that no rounding reaches.
const PLAINLY: f64 = 1e-6;

/// A triangle, prepared to be measured against many others.
pub(super) struct Probe {
    pub corners: [Vec3; 3],
    normal: Vec3,
    /// The unit vector that leaves the triangle, in its plane, across the edge from each corner.
    outward: [Vec3; 3],
}

impl Probe {
    /// The directions of a degenerate triangle are zero, and separate nothing.
    pub fn new(corners: [Vec3; 3]) -> Self {
        let unit = |vector: Vec3| vector.try_normalize(0.0).unwrap_or_default();
        let normal = unit(normal(&corners));
        let outward = [0, 1, 2].map(|k| unit((corners[(k + 1) % 3] - corners[k]).cross(&normal)));
        Self { corners, normal, outward }
    }

    /// The shortest way between the two, if it is shorter than `reach`.
    #[inline]
    fn separation(&self, other: &[Vec3; 3], reach: f64) -> Option<Vec3> {
        if self.separates(other, reach) || Self::new(*other).separates(&self.corners, reach) {
            return None;
        }
        Some(separation(&self.corners, other)).filter(|way| way.norm() < reach)
    }

    /// The distance to `other`, or `reach` if that is less.
    #[inline]
    pub fn gap(&self, other: &[Vec3; 3], reach: f64) -> f64 {
        self.separation(other, reach).map_or(reach, |way| way.norm())
    }

    /// The same, but `reach` also if `other` lies beside this triangle and not above or below it.
    #[inline]
    pub fn gap_across(&self, other: &[Vec3; 3], reach: f64) -> f64 {
        let height = |way: Vec3| self.normal.dot(&way).abs();
        let highest = other.iter().map(|p| height(p - self.corners[0])).fold(0.0, f64::max);
        self.separation(other, reach.min(highest / ACROSS_COSINE))
            .filter(|&way| height(way) >= ACROSS_COSINE * way.norm())
            .map_or(reach, |way| way.norm())
    }

    /// Whether this triangle, whose vertices are given, crosses one that shares some of them.
    #[inline]
    pub fn crosses_neighbour(&self, vertices: [u32; 3], other: Indexed) -> bool {
        // Most neighbours plainly lie beyond one edge, which spares them the exact test.
        let lies_beyond = |edge: usize| {
            let ends = [vertices[edge], vertices[(edge + 1) % 3]];
            (0..3).all(|k| {
                let way = other.1[k] - self.corners[edge];
                let depth = self.outward[edge].dot(&way);
                ends.contains(&other.0[k])
                    || depth * depth.abs() > PLAINLY.powi(2) * way.norm_squared()
            })
        };
        !(0..3).any(lies_beyond) && triangles_cross((vertices, self.corners), other)
    }

    /// Whether `other` lies more than `reach` above, below or beyond an edge of this triangle.
    #[inline]
    fn separates(&self, other: &[Vec3; 3], reach: f64) -> bool {
        let beyond = |from: &Vec3, direction: &Vec3| {
            other.iter().all(|p| direction.dot(&(p - from)) > reach)
        };
        (0..3).any(|k| beyond(&self.corners[k], &self.outward[k]))
            || beyond(&self.corners[0], &self.normal)
            || beyond(&self.corners[0], &-self.normal)
    }
}

/// The shortest way between two triangles that share no vertex: zero if they cross.
pub(super) fn separation(a: &[Vec3; 3], b: &[Vec3; 3]) -> Vec3 {
    if triangles_cross(([0, 1, 2], *a), ([3, 4, 5], *b)) {
        return Vec3::zeros();
    }
    let mut shortest = a[0] - b[0];
    for i in 0..3 {
        let points =
            [[a[i], b[0], b[1], b[2]], [b[i], a[0], a[1], a[2]]].map(|x| point_triangle(&x));
        let edges =
            [0, 1, 2].map(|j| segment_segment(&[a[i], a[(i + 1) % 3], b[j], b[(j + 1) % 3]]));
        for closest in points.iter().chain(&edges) {
            if closest.separation.norm_squared() < shortest.norm_squared() {
                shortest = closest.separation;
            }
        }
    }
    shortest
}

/// The signed solid angle that a triangle fills as seen from `point`:
/// `tan(Ω/2) = det(a, b, c) / (1 + a·b + b·c + c·a)` for unit vectors to its corners.
pub(super) fn solid_angle(point: &Vec3, corners: &[Vec3; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| (corner - point).normalize());
    2.0 * a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
}
