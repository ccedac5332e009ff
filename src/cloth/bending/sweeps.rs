//! Chebyshev's acceleration of Jacobi's method for `C m = b`. Unlike conjugate gradients it is linear
//! and symmetric in b, so its moments have an energy, and cannot jitter.

use crate::geometry::Mat3;

/// The share by which a moment may be off.
const ERROR: f64 = 0.01;
/// The share of a shell's triangles that may be too thin for the sweeps. Some of their bends are then
/// softer than they should be.
const THIN: f64 = 0.1;
/// This bounds the sweeps at about fifty.
const LEAST: f64 = 0.01;

/// The least and the greatest eigenvalue of a compliance over its diagonal. Those of the triangles
/// enclose those of their sum.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::cloth) struct Spectrum([f64; 2]);

impl Spectrum {
    pub fn of(compliance: &Mat3) -> Self {
        let scales = compliance.diagonal().map(|entry| entry.sqrt().recip());
        let scaled = compliance.component_mul(&(scales * scales.transpose()));
        let values = scaled.symmetric_eigenvalues();
        Self([values.min(), values.max()])
    }
}

/// With D the diagonal of C, the first iterate is `pace · D⁻¹ b`. Each next one goes from the last but
/// one by its weight of the way to `m + pace · D⁻¹ (b - C m)`.
#[derive(Debug, Clone, Default)]
pub(in crate::cloth) struct Sweeps {
    pub pace: f32,
    pub weights: Vec<f32>,
}

impl Sweeps {
    /// From the spectrum of each triangle of each shell.
    pub fn new(shells: &mut [Vec<Spectrum>]) -> Self {
        let (mut least, mut most) = (1.0_f64, 1.0_f64);
        for spectra in shells {
            let thin = (THIN * spectra.len() as f64) as usize;
            most = spectra.iter().map(|spectrum| spectrum.0[1]).fold(most, f64::max);
            let typical = spectra.select_nth_unstable_by(thin, |a, b| a.0[0].total_cmp(&b.0[0])).1;
            least = least.min(typical.0[0].max(LEAST));
        }
        // The error of iterate k is 1 / Tₖ(1 / radius).
        let (radius, mut weights) = ((most - least) / (most + least), vec![]);
        let mut errors = [1.0, radius];
        while errors[1] > ERROR {
            let next = 1.0 / (2.0 / (radius * errors[1]) - 1.0 / errors[0]);
            weights.push((2.0 * next / (radius * errors[1])) as f32);
            errors = [errors[1], next];
        }
        Self { pace: (2.0 / (most + least)) as f32, weights }
    }
}
