//! Wrinkles that are too fine for a coarse mesh to show, as a membrane that yields in compression.
//!
//! A coarse mesh cannot buckle within its triangles, so that a preview of cloth would stand like
//! card. Past the stress N at which such wrinkles would form, the energy is that of a tension field:
//! with `yᵢ` the logarithms of the squared principal stretches, the least of
//! `W(y*) + N/2 Σ (y*ᵢ - yᵢ)` over all `y* ≥ y`.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Vector2};

use super::Elements;
use super::membrane::{Membrane, Stiffnesses, Strain, eigen};
use crate::geometry::series::ln_1p;
use crate::geometry::{Vec3, gather};

/// On a coarse level, the share of the membrane energy that is the level's own, and may wrinkle.
/// The rest is the finest mesh's, which is squeezed along every coarse crease. In full that would
/// lock the level; this much of it keeps folds round.
pub(super) const COARSE_SHARE: f64 = 0.95;

/// A wrinkled membrane's tension field.
pub(super) struct Field {
    pub energy: f64,
    /// The direction of the larger principal stretch, at rest.
    axis: Vector2<f64>,
    /// The principal Kirchhoff stresses, times the rest volume.
    stresses: [f64; 2],
    /// The first one's slope by the logarithm of its stretch. The other slopes are zero.
    stiffness: f64,
}

impl Membrane {
    /// There is none where the triangle is taut.
    #[inline(always)]
    pub(super) fn tension_field(&self, Strain { excess, log_j, .. }: &Strain) -> Option<Field> {
        let (buckling, Self { mu, lambda, .. }) = (self.buckling?, *self);
        let ([first, second], axis) = eigen(excess.m11, excess.m22, excess.m12);
        if mu * second + lambda * log_j >= -buckling {
            return None;
        }
        let mut along = (first, ln_1p(first));
        let mut across = root(mu, lambda / 2.0, lambda / 2.0 * along.1 + buckling);
        let is_slack = across.0 > first;
        if is_slack {
            across = root(mu, lambda, buckling);
            along = across;
        }
        let relaxed_log_j = (along.1 + across.1) / 2.0;
        let distortion = (along.0 + across.0) / 2.0 - relaxed_log_j;
        let elastic = mu * distortion + lambda / 2.0 * relaxed_log_j * relaxed_log_j;
        let moduli = [along.0, across.0].map(|excess| 2.0 * mu * (1.0 + excess) + lambda);
        Some(Field {
            energy: elastic + buckling * (relaxed_log_j - log_j),
            axis,
            stresses: [mu * (along.0 - across.0) - buckling, -buckling],
            stiffness: if is_slack { 0.0 } else { moduli[0] - lambda * lambda / moduli[1] },
        })
    }
}

impl Field {
    /// The Kirchhoff stress `C S`, times the rest volume.
    pub fn stress(&self) -> Matrix2<f64> {
        let [along, across] = self.stresses;
        Matrix2::identity() * across + self.axis * self.axis.transpose() * (along - across)
    }

    /// The stress that a small addition to C brings.
    pub fn response(&self, change: &Matrix2<f64>) -> Matrix2<f64> {
        self.axis
            * self.axis.transpose()
            * (self.stiffness * self.axis.dot(&(change * self.axis)) / 2.0)
    }

    /// At these squared principal stretches.
    pub fn stiffnesses(&self, squares: [f64; 2]) -> Stiffnesses {
        let ([along, across], [a, b]) = (self.stresses, squares.map(f64::sqrt));
        Stiffnesses {
            stretch: [(self.stiffness - along) / squares[0], -across / squares[1], 0.0],
            shear: (along - across) / (a * (a - b)).max(f64::EPSILON) - across / (a * b),
            twist: (along / a + across / b) / (a + b),
            tilt: [along / squares[0], across / squares[1]],
        }
    }
}

/// The e and `ln(1 + e)` for which `a e + b ln(1 + e) + c = 0`, by Newton's method.
#[inline(always)]
fn root(a: f64, b: f64, c: f64) -> (f64, f64) {
    let mut e = (-c / (a + b)).max(-0.9);
    for _ in 0..32 {
        let log = ln_1p(e);
        let growth = (-(a * e + b * log + c) / (a * (1.0 + e) + b)).max(-0.5);
        e += growth * (1.0 + e);
        if growth.abs() < 1e-5 {
            return (e, log + growth * (1.0 - growth / 2.0));
        }
    }
    (e, ln_1p(e))
}

impl Elements {
    /// Lets the membranes wrinkle where a shell would buckle in waves of `wavelength(vertex)`: at a
    /// plate's load `D k²`, plus `2 κ √(D E t)` for a mean rest curvature κ/2.
    pub fn with_wrinkling(
        mut self,
        rest: &[Vec3],
        wavelength: impl Fn(u32) -> Option<f64>,
    ) -> Self {
        let (mut turning, mut areas) = (vec![0.0; rest.len()], vec![0.0; rest.len()]);
        for hinge in &self.hinges {
            let [a, b] = [0, 1].map(|end| hinge.vertices[end] as usize);
            let share = hinge.rest_angle * (rest[a] - rest[b]).norm() / 2.0;
            [a, b].into_iter().for_each(|end| turning[end] += share);
        }
        for membrane in &self.membranes {
            membrane.vertices.iter().for_each(|&v| areas[v as usize] += membrane.rest.area / 3.0);
        }
        for (index, membrane) in self.membranes.iter_mut().enumerate() {
            let Some(wavelength) = wavelength(membrane.vertices[0]) else { continue };
            let total = |values: &[f64]| gather(values, membrane.vertices).iter().sum::<f64>();
            let (curvature, material) =
                (total(&turning).abs() / total(&areas), self.materials.get(index));
            let (bending, stretching) =
                (material.bending_stiffness(), material.young * material.thickness);
            let load = bending * (TAU / wavelength).powi(2)
                + 2.0 * curvature * (bending * stretching).sqrt();
            // A shell that is thick beside its waves squashes, and does not buckle.
            membrane.buckling =
                Some(load * membrane.rest.area).filter(|&stress| stress < 0.1 * membrane.mu);
        }
        self
    }
}
