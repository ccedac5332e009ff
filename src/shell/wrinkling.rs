//! Wrinkles that are too fine for a coarse level to show, as a softening of the membrane.
//!
//! A coarse mesh cannot buckle within its triangles, and a fine mesh that rides on it is squeezed
//! along every crease. Either would make a preview of cloth stand like card. So past the stress N at
//! which such wrinkles would form, most of the energy is that of a tension field: with `yᵢ` the
//! logarithms of the squared principal stretches, the least of `W(y*) + N/2 Σ (y*ᵢ - yᵢ)` over all
//! `y* ≥ y`.

use nalgebra::Matrix2;

use super::membrane::{Membrane, Strain, eigen};

/// The share of the energy that is the tension field's. With all of it, no fold would form.
pub(super) const RELAXED_SHARE: f64 = 0.95;

/// A wrinkled membrane's tension field.
pub(super) struct Field {
    pub energy: f64,
    /// The Kirchhoff stress `C S`, times the rest volume.
    pub stress: Matrix2<f64>,
}

impl Membrane {
    /// There is none where the triangle is taut.
    #[inline(always)]
    pub(super) fn tension_field(&self, Strain { excess, log_j, .. }: &Strain) -> Option<Field> {
        let Self { mu, lambda, buckling, .. } = *self;
        let buckling = buckling?;
        let ([first, second], axis) = eigen(excess.m11, excess.m22, excess.m12);
        if mu * second + lambda * log_j >= -buckling {
            return None;
        }
        let mut along = (first, first.ln_1p());
        let mut across = root(mu, lambda / 2.0, lambda / 2.0 * along.1 + buckling);
        if across.0 > first {
            // Slack: wrinkled both ways.
            across = root(mu, lambda, buckling);
            along = across;
        }
        let relaxed_log_j = (along.1 + across.1) / 2.0;
        let distortion = (along.0 + across.0) / 2.0 - relaxed_log_j;
        let elastic = mu * distortion + lambda / 2.0 * relaxed_log_j * relaxed_log_j;
        Some(Field {
            energy: elastic + buckling * (relaxed_log_j - log_j),
            stress: axis * axis.transpose() * (mu * (along.0 - across.0))
                - Matrix2::identity() * buckling,
        })
    }
}

/// The e and `ln(1 + e)` for which `a e + b ln(1 + e) + c = 0`, by Newton's method.
#[inline(always)]
fn root(a: f64, b: f64, c: f64) -> (f64, f64) {
    let mut e = (-c / (a + b)).max(-0.9);
    for _ in 0..32 {
        let log = e.ln_1p();
        let growth = (-(a * e + b * log + c) / (a * (1.0 + e) + b)).max(-0.5);
        e += growth * (1.0 + e);
        if growth.abs() < 1e-5 {
            return (e, log + growth * (1.0 - growth / 2.0));
        }
    }
    (e, e.ln_1p())
}
