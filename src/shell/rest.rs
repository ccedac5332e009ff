//! The rest state of one triangle.

use nalgebra::{Matrix2, Matrix3x2, Vector2};

use crate::geometry::Vec3;

/// A triangle in material coordinates: two orthogonal axes in its plane.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RestTriangle {
    /// Dₘ⁻¹, the inverse of the two edges from corner 0. Its rows are the gradients of the shape
    /// functions of corners 1 and 2.
    pub basis: Matrix2<f64>,
    pub area: f64,
}

impl RestTriangle {
    /// The first axis is along the first edge, so that `basis` is upper triangular.
    pub fn new([a, b, c]: [Vec3; 3]) -> Self {
        let (u, v) = (b - a, c - a);
        let (length, doubled_area) = (u.norm(), u.cross(&v).norm());
        let skew = -u.dot(&v) / (length * doubled_area);
        Self {
            basis: Matrix2::new(1.0 / length, skew, 0.0, length / doubled_area),
            area: doubled_area / 2.0,
        }
    }

    /// The first axis is the projection of `direction`, if that has one.
    pub fn along(corners @ [a, b, c]: [Vec3; 3], direction: &Vec3) -> Self {
        let Self { basis, area } = Self::new(corners);
        let axes = Matrix3x2::from_columns(&[b - a, c - a]) * basis;
        let axis =
            axes.tr_mul(direction).try_normalize(1e-6 * direction.norm()).unwrap_or(Vector2::x());
        Self { basis: basis * Matrix2::new(axis.x, -axis.y, axis.y, axis.x), area }
    }

    /// The gradient of a corner's shape function.
    #[inline(always)]
    pub fn slope(&self, corner: usize) -> Vector2<f64> {
        let row = |k: usize| self.basis.row(k).transpose();
        if corner == 0 { -row(0) - row(1) } else { row(corner - 1) }
    }

    /// F, or from velocities its rate.
    #[inline(always)]
    pub fn deformation(&self, [a, b, c]: &[Vec3; 3]) -> Matrix3x2<f64> {
        Matrix3x2::from_columns(&[b - a, c - a]) * self.basis
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::random::Random;

    #[test]
    fn a_triangle_at_rest_is_unstrained_and_its_first_axis_follows_the_direction() {
        let mut random = Random::new(5);
        for _ in 0..100 {
            let (corners @ [a, b, c], direction) =
                ([0; 3].map(|_| random.in_cube()), random.direction());
            let axes = RestTriangle::along(corners, &direction).deformation(&corners);
            let normal = (b - a).cross(&(c - a)).normalize();
            let projection = (direction - normal * normal.dot(&direction)).normalize();
            assert!(
                (axes - Matrix3x2::from_columns(&[projection, normal.cross(&projection)])).norm()
                    < 1e-9
            );
        }
    }
}
