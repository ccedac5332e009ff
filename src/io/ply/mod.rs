//! The Stanford polygon format: read in all three encodings, written as binary little-endian.

mod header;
mod read;

use crate::geometry::{TriMesh, Vec3};
pub(super) use read::parse;

/// A file's bytes, with positions in double precision.
pub(crate) fn encode(mesh: &TriMesh) -> Vec<u8> {
    let (vertices, triangles) = (mesh.positions.len(), mesh.triangles.len());
    let mut bytes = format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {vertices}\n\
         property double x\nproperty double y\nproperty double z\n\
         element face {triangles}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    .into_bytes();
    bytes.reserve(24 * vertices + 13 * triangles);
    mesh.positions.iter().flatten().for_each(|value| bytes.extend(value.to_le_bytes()));
    for triangle in &mesh.triangles {
        bytes.push(3);
        triangle.iter().for_each(|vertex| bytes.extend(vertex.to_le_bytes()));
    }
    bytes
}

/// The same for points, each with an id and a value for each of the `names`.
pub(crate) fn encode_points<const N: usize>(
    points: &[Vec3],
    ids: &[u32],
    names: [&str; N],
    values: &[[f32; N]],
) -> Vec<u8> {
    let fields = String::from_iter(names.map(|name| format!("property float {name}\n")));
    let mut bytes = format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {}\n\
         property double x\nproperty double y\nproperty double z\nproperty uint id\n{fields}end_header\n",
        points.len()
    )
    .into_bytes();
    bytes.reserve_exact((28 + 4 * N) * points.len());
    for ((point, id), values) in points.iter().zip(ids).zip(values) {
        point.iter().for_each(|value| bytes.extend(value.to_le_bytes()));
        bytes.extend(id.to_le_bytes());
        values.iter().for_each(|value| bytes.extend(value.to_le_bytes()));
    }
    bytes
}
