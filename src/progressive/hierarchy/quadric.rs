//! Quadrics: sums of weighted squared distances to planes and lines.

use std::ops::{Add, AddAssign, Mul};

use crate::geometry::{Mat3, Vec3};

/// `Q(x) = xᵀ A x - 2 bᵀ x + c`, and the total weight of its terms.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Quadric {
    a: Mat3,
    b: Vec3,
    c: f64,
    weight: f64,
}

impl Quadric {
    /// The expected squared distance to a plane whose unit normal has Gaussian noise of this
    /// deviation: `A = n nᵀ + σ² I` (Trettner and Kobbelt 2020). Noise in the plane's position
    /// would only add a constant.
    pub fn plane(point: &Vec3, normal: &Vec3, deviation: f64, weight: f64) -> Self {
        let metric = normal * normal.transpose() + Mat3::identity() * deviation.powi(2);
        Self::around(point, metric, weight)
    }

    /// The squared distance to a line with a unit direction.
    pub fn line(point: &Vec3, direction: &Vec3, weight: f64) -> Self {
        Self::around(point, Mat3::identity() - direction * direction.transpose(), weight)
    }

    pub fn point(point: &Vec3, weight: f64) -> Self {
        Self::around(point, Mat3::identity(), weight)
    }

    fn around(point: &Vec3, metric: Mat3, weight: f64) -> Self {
        let a = metric * weight;
        let b = a * point;
        Self { a, b, c: point.dot(&b), weight }
    }

    /// The same quadric with a total weight of 1, unless it is empty.
    pub fn mean(self) -> Self {
        if self.weight > 0.0 { self * self.weight.recip() } else { self }
    }

    pub fn at(&self, x: &Vec3) -> f64 {
        (x.dot(&(self.a * x - 2.0 * self.b)) + self.c).max(0.0)
    }

    /// The minimiser, as a step from a point near it so that few digits are lost.
    pub fn minimiser(&self, near: &Vec3) -> Vec3 {
        self.a.try_inverse().map_or(*near, |inverse| near + inverse * (self.b - self.a * near))
    }

    /// The `t` that minimises `Q(from + t step)`.
    pub fn minimiser_along(&self, from: &Vec3, step: &Vec3) -> f64 {
        step.dot(&(self.b - self.a * from)) / step.dot(&(self.a * step))
    }
}

impl Add for Quadric {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let weight = self.weight + other.weight;
        Self { a: self.a + other.a, b: self.b + other.b, c: self.c + other.c, weight }
    }
}

impl AddAssign for Quadric {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Quadric {
    type Output = Self;

    fn mul(self, scale: f64) -> Self {
        let weight = self.weight * scale;
        Self { a: self.a * scale, b: self.b * scale, c: self.c * scale, weight }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_planes_are_nearest_at_their_corner() {
        let corner = Vec3::new(1.0, -2.0, 0.5);
        let plane =
            |normal: Vec3, along: Vec3| Quadric::plane(&(corner + along), &normal, 0.0, 2.0);
        let sum =
            plane(Vec3::x(), Vec3::y()) + plane(Vec3::y(), Vec3::z()) + plane(Vec3::z(), Vec3::x());
        assert!((sum.minimiser(&Vec3::zeros()) - corner).norm() < 1e-12);
        assert!((sum.mean().at(&(corner + Vec3::new(3.0, 0.0, 0.0))) - 3.0).abs() < 1e-12);
    }

    #[test]
    fn noise_draws_the_minimiser_of_one_plane_to_the_centre_of_its_samples() {
        let sample =
            |x: f64, weight| Quadric::plane(&Vec3::new(x, 0.0, 1.0), &Vec3::z(), 0.1, weight);
        let found = (sample(0.0, 1.0) + sample(4.0, 3.0)).minimiser(&Vec3::zeros());
        assert!((found - Vec3::new(3.0, 0.0, 1.0)).norm() < 1e-12);
    }

    #[test]
    fn a_path_is_nearest_to_a_line_where_it_passes_over_it() {
        let line = Quadric::line(&Vec3::new(1.0, 5.0, 0.0), &Vec3::y(), 1.0);
        let t = line.minimiser_along(&Vec3::z(), &Vec3::new(4.0, 1.0, 0.0));
        assert!((t - 0.25).abs() < 1e-12);
    }
}
