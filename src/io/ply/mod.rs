//! The Stanford polygon format: read in all three encodings, written as binary little-endian.

mod header;
mod read;

use crate::geometry::{TriMesh, Uv, Vec3};
pub(super) use read::parse;

/// What a mesh carries besides its shape. Any list may be empty.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fields {
    /// Each a name, and a value for each vertex.
    pub of_vertices: Vec<(&'static str, Vec<f32>)>,
    /// At the corners of each triangle.
    pub uvs: Vec<[Uv; 3]>,
}

/// A file's bytes, with positions in double precision.
pub(crate) fn encode(mesh: &TriMesh) -> Vec<u8> {
    encode_with(mesh, &Fields::default())
}

pub(crate) fn encode_with(mesh: &TriMesh, Fields { of_vertices, uvs }: &Fields) -> Vec<u8> {
    let (vertices, triangles) = (mesh.positions.len(), mesh.triangles.len());
    let fields =
        String::from_iter(of_vertices.iter().map(|(name, _)| format!("property float {name}\n")));
    let texture = if uvs.is_empty() { "" } else { "property list uchar float texcoord\n" };
    let mut bytes = format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {vertices}\n\
         property double x\nproperty double y\nproperty double z\n{fields}\
         element face {triangles}\nproperty list uchar int vertex_indices\n{texture}end_header\n"
    )
    .into_bytes();
    bytes.reserve((24 + 4 * of_vertices.len()) * vertices + 13 * triangles + 25 * uvs.len());
    for (vertex, point) in mesh.positions.iter().enumerate() {
        point.iter().for_each(|value| bytes.extend(value.to_le_bytes()));
        of_vertices.iter().for_each(|(_, values)| bytes.extend(values[vertex].to_le_bytes()));
    }
    for (triangle, corners) in mesh.triangles.iter().enumerate() {
        bytes.push(3);
        corners.iter().for_each(|vertex| bytes.extend(vertex.to_le_bytes()));
        if let Some(uvs) = uvs.get(triangle) {
            bytes.push(6);
            uvs.as_flattened().iter().for_each(|value| bytes.extend(value.to_le_bytes()));
        }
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
