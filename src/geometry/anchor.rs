//! Points given in the frame of a triangle.

use super::Vec3;

/// Heights below this share of the coordinates' size are rounding noise.
const NOISE: f64 = 1e-14;

/// A point that rides on a triangle: `x₀ + along[0] (x₁ - x₀) + along[1] (x₂ - x₀) + height n`,
/// with `n` the unit normal. At rest this is the point's own rest position, so `along` may lie a
/// little outside the triangle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Anchor {
    pub triangle: u32,
    pub along: [f64; 2],
    pub height: f64,
}

impl Anchor {
    /// The anchor that places `point`, on a triangle whose corners are at rest.
    pub fn of(point: &Vec3, triangle: u32, corners: &[Vec3; 3]) -> Self {
        if let Some(corner) = corners.iter().position(|corner| corner == point) {
            let along = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]][corner];
            return Self { triangle, along, height: 0.0 };
        }
        let [p, u, v] = [*point, corners[1], corners[2]].map(|x| x - corners[0]);
        let normal = u.cross(&v);
        let across = p.cross(&normal) / normal.norm_squared();
        let height = p.dot(&normal) / normal.norm();
        let is_noise = height.abs() <= NOISE * (corners[0].amax() + u.amax() + v.amax());
        let height = if is_noise { 0.0 } else { height };
        Self { triangle, along: [-v.dot(&across), u.dot(&across)], height }
    }

    /// Where the point is when its triangle has these corners.
    #[inline]
    pub fn place(&self, corners: &[Vec3; 3]) -> Vec3 {
        let (u, v) = (corners[1] - corners[0], corners[2] - corners[0]);
        let foot = corners[0] + self.along[0] * u + self.along[1] * v;
        if self.height == 0.0 {
            return foot;
        }
        u.cross(&v).try_normalize(0.0).map_or(foot, |normal| foot + self.height * normal)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Isometry3;

    use super::*;
    use crate::geometry::random::Random;

    #[test]
    fn a_point_follows_the_rigid_motion_of_its_triangle() {
        let mut random = Random::new(3);
        for _ in 0..100 {
            let (corners, point) = (std::array::from_fn(|_| random.in_cube()), random.in_cube());
            let motion = Isometry3::new(random.in_cube(), 3.0 * random.in_cube());
            let moved = |x: Vec3| motion.transform_point(&x.into()).coords;
            let placed = Anchor::of(&point, 0, &corners).place(&corners.map(moved));
            assert!((placed - moved(point)).norm() < 1e-12);
        }
    }
}
