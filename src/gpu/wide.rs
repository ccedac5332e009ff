//! Numbers on their way between the host's f64 and the device, which has only f32 and integers.

use super::shared;
use crate::geometry::{Aabb, Vec3};
use crate::parallel;

/// Kernels give this or more for infinity, which fast math may not keep. Millions of them still add
/// up to a number.
pub(super) const HUGE: f32 = 1e30;

shared! {
    /// A vector of about 52 bits, `(whole + part) × 2^exponent`. See `common/wide.wgsl`.
    pub(crate) struct Wide {
        whole: [i32; 3],
        exponent: i32,
        part: [f32; 3],
        _padding: u32,
    }
}

impl Wide {
    /// Normalised, for arithmetic.
    pub fn new(vector: &Vec3) -> Self {
        let exponent = exponent_above(vector.amax()) - 28;
        Self::in_cells(vector * 2f64.powi(-exponent), &Vec3::zeros(), exponent)
    }

    /// Positions on one lattice, whose cells count from 0 to 2³⁰ across their bounding box. Their
    /// differences are exact, wherever they are and however near each other.
    pub fn points(x: &[Vec3]) -> Vec<Self> {
        let bounds = Aabb::around(x);
        // Cells finer than the coordinates' last digit would gain nothing.
        let size = bounds.size().max().max(f64::EPSILON * bounds.max.amax());
        let exponent = exponent_above(size) - 30;
        let per_metre = 2f64.powi(-exponent);
        let origin = (bounds.min * per_metre).map(f64::round);
        parallel::map(x.len(), |vertex| Self::in_cells(x[vertex] * per_metre, &origin, exponent))
    }

    fn in_cells(cells: Vec3, origin: &Vec3, exponent: i32) -> Self {
        // Adding and taking away these rounds to a whole number and to 24 binary places, without
        // the call that `round` is on a processor that has no instruction for it.
        const TO_WHOLE: f64 = 1.5 * (1u64 << 52) as f64;
        const TO_PART: f64 = TO_WHOLE / (1 << 24) as f64;
        let from_origin = cells - origin;
        let whole = from_origin.map(|cells| cells + TO_WHOLE - TO_WHOLE);
        let part = (cells - (origin + whole)).map(|part| (part + TO_PART - TO_PART) as f32);
        Self {
            whole: whole.map(|whole| whole as i32).into(),
            exponent,
            part: part.into(),
            _padding: 0,
        }
    }

    #[cfg(test)]
    pub(super) fn value(&self) -> Vec3 {
        let cells =
            Vec3::from_fn(|axis, _| f64::from(self.whole[axis]) + f64::from(self.part[axis]));
        cells * 2f64.powi(self.exponent)
    }
}

/// The least `e` with `size < 2^e`, within what f32 can scale by.
fn exponent_above(size: f64) -> i32 {
    ((size.to_bits() >> 52 & 0x7ff) as i32 - 1022).clamp(-90, 90)
}

/// As WGSL's `array<vec3f>`.
pub(crate) fn narrow_vectors(vectors: &[Vec3]) -> Vec<[f32; 4]> {
    vectors.iter().map(|v| [v.x as f32, v.y as f32, v.z as f32, 0.0]).collect()
}

/// From the first three components.
pub(crate) fn widen_vector(vector: &[f32]) -> Vec3 {
    Vec3::from_fn(|axis, _| vector[axis].into())
}

/// An energy from a kernel, or a sum of them: infinite if it is huge or not a number.
pub(crate) fn widen_huge(energy: f32) -> f64 {
    if energy.abs() < HUGE / 2.0 { energy.into() } else { f64::INFINITY }
}
