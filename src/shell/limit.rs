//! The barrier that keeps a triangle's principal stretches under a limit, after Li, Kaufman and
//! Jiang (2021).
//!
//! Each stretch σ has the energy `-k w² (1 - u)² ln u`, where `u = (limit - σ) / w` runs from 1 at
//! the onset to 0 at the limit. The paper's onset is at σ = 1. Here it is half way to the limit, so
//! that smaller strains are the material's own.

use nalgebra::{Matrix2, Vector2};

use super::membrane::{Membrane, Stiffnesses, Strain, eigen};
use crate::geometry::{Vec3, gather};
use crate::parallel;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Limit {
    /// The limit less 1.
    pub strain: f64,
    /// k, over the membrane's μ. At 0 there is no limit.
    pub stiffness: f64,
}

/// The barrier on a triangle that has passed the onset.
pub(super) struct Restraint {
    pub energy: f64,
    axis: Vector2<f64>,
    stretches: [f64; 2],
    /// The energy's first and second derivative by each stretch.
    slopes: [f64; 2],
    curvatures: [f64; 2],
}

impl Limit {
    pub const NONE: Self = Self { strain: f64::INFINITY, stiffness: 0.0 };

    /// The range of stretch over which the barrier acts.
    pub fn width(&self) -> f64 {
        self.strain / 2.0
    }

    /// The energy is infinite at and past the limit.
    #[inline(always)]
    pub(super) fn restraint(&self, mu: f64, Strain { excess, .. }: &Strain) -> Option<Restraint> {
        if self.stiffness == 0.0 {
            return None;
        }
        let (excesses, axis) = eigen(excess.m11, excess.m22, excess.m12);
        let (stretches, width, k) =
            (excesses.map(|e| (1.0 + e).sqrt()), self.width(), self.stiffness * mu);
        if stretches[0] <= 1.0 + width {
            return None;
        }
        let [first, second] = stretches.map(|stretch| {
            let u = ((1.0 + self.strain - stretch) / width).clamp(0.0, 1.0);
            let (v, log) = (1.0 - u, u.ln());
            [
                -v * v * log * width * width,
                v * (v / u - 2.0 * log) * width,
                (v / u) * (4.0 + v / u) - 2.0 * log,
            ]
        });
        let [energies, slopes, curvatures] =
            [0, 1, 2].map(|order| [k * first[order], k * second[order]]);
        Some(Restraint { energy: energies[0] + energies[1], axis, stretches, slopes, curvatures })
    }
}

impl Restraint {
    /// The symmetric matrix with these values along the principal directions.
    fn along_axes(&self, [first, second]: [f64; 2]) -> Matrix2<f64> {
        Matrix2::identity() * second + self.axis * self.axis.transpose() * (first - second)
    }

    /// The second Piola-Kirchhoff stress, times the rest volume.
    pub fn stress(&self) -> Matrix2<f64> {
        self.along_axes([0, 1].map(|i| self.slopes[i] / self.stretches[i]))
    }

    /// The stress that a small addition to C brings.
    pub fn response(&self, change: &Matrix2<f64>) -> Matrix2<f64> {
        let first = self.axis.dot(&(change * self.axis));
        let changes = [first, change.trace() - first];
        self.along_axes(
            [0, 1].map(|i| self.curvatures[i] * changes[i] / (2.0 * self.stretches[i].powi(2))),
        )
    }

    pub fn stiffnesses(&self) -> Stiffnesses {
        let ([a, b], [p, q], [first, second]) = (self.stretches, self.slopes, self.curvatures);
        Stiffnesses {
            stretch: [first, second, 0.0],
            // The secant lies between the two curvatures, which holds it when the stretches meet.
            shear: ((p - q) / (a - b).max(f64::MIN_POSITIVE)).max(second).min(first),
            twist: (p + q) / (a + b),
            tilt: [p / a, q / b],
        }
    }
}

impl super::Elements {
    /// Each membrane's largest principal stretch, less 1.
    pub fn largest_strains(&self, x: &[Vec3]) -> Vec<f64> {
        let strain = |membrane: &Membrane| {
            let excess = membrane.strain(&gather(x, membrane.vertices)).excess;
            (1.0 + eigen(excess.m11, excess.m22, excess.m12).0[0]).sqrt() - 1.0
        };
        parallel::map(self.membranes.len(), |index| strain(&self.membranes[index]))
    }

    /// A vertex of each membrane.
    pub fn first_corners(&self) -> impl Iterator<Item = u32> {
        self.membranes.iter().map(|membrane| membrane.vertices[0])
    }
}
