//! Vectors in f32.

use crate::float4::Float4;
use crate::geometry::Vec3;

/// A vector that fills a SIMD register. The last lane is 0.
pub(super) type Quad = Float4;

#[inline(always)]
pub(super) fn narrow(vector: &Vec3) -> Quad {
    Float4([vector.x as f32, vector.y as f32, vector.z as f32, 0.0])
}

pub(super) fn widen(quad: &Quad) -> Vec3 {
    Vec3::from_fn(|axis, _| quad.0[axis].into())
}
