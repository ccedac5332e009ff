//! The Stanford polygon format: read in all three encodings, written as binary little-endian.

mod header;
mod read;

use crate::geometry::TriMesh;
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
