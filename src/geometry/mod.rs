//! Meshes and the geometric questions asked of them. Nothing here knows any physics.

mod aabb;
mod anchor;
pub(crate) mod bvh;
pub(crate) mod closest;
pub(crate) mod intersection;
mod mesh;
pub(crate) mod moments;
pub(crate) mod polygon;
pub(crate) mod random;
pub(crate) mod remeshing;
pub(crate) mod rest_shape;
pub(crate) mod series;
pub(crate) mod shapes;
pub(crate) mod skin;
pub(crate) mod solid;
mod strain;
pub(crate) mod subdivision;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod tetrahedra;
pub(crate) mod topology;
pub(crate) mod unfolding;

pub(crate) use aabb::Aabb;
pub(crate) use anchor::Anchor;
pub(crate) use mesh::{TriMesh, corner_angles, triangle_area, triangle_quality, unit_normal};
pub(crate) use rest_shape::RestShape;
pub(crate) use strain::Strained;

pub(crate) type Vec3 = nalgebra::Vector3<f64>;
pub(crate) type Mat3 = nalgebra::Matrix3<f64>;
/// Texture coordinates.
pub(crate) type Uv = [f32; 2];

/// The most vertices in a mesh, and in all the meshes of a scene.
pub(crate) const MAX_VERTICES: usize = 2_000_000;
/// Bounds every coordinate, so that products of several cannot overflow.
pub(crate) const MAX_COORDINATE: f64 = 1e12;

/// The values at a few indices: the corners of a triangle, the ends of an edge.
#[inline(always)]
pub(crate) fn gather<T: Copy, const N: usize>(values: &[T], indices: [u32; N]) -> [T; N] {
    // A loop, since the closure of `array::map` is not always inlined.
    let mut gathered = [values[indices[0] as usize]; N];
    for k in 1..N {
        gathered[k] = values[indices[k] as usize];
    }
    gathered
}

/// Of at least one value. It is the upper of the two in the middle.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
