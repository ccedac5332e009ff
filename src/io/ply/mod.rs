//! The Stanford polygon format: read in all three encodings, written as binary little-endian.

mod header;
mod read;

use std::path::Path;

use super::write_atomically;
use crate::error::Result;
use crate::geometry::TriMesh;
pub(super) use read::parse;

/// Writes positions in double precision. Each field has a name and a value for every vertex.
pub(crate) fn write(path: &Path, mesh: &TriMesh, fields: &[(&str, &[f64])]) -> Result<()> {
    let (vertices, triangles) = (mesh.positions.len(), mesh.triangles.len());
    assert!(fields.iter().all(|(_, values)| values.len() == vertices), "one value for each vertex");
    let names = ["x", "y", "z"].into_iter().chain(fields.iter().map(|&(name, _)| name));
    let properties: String = names.map(|name| format!("property double {name}\n")).collect();
    let mut bytes = format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {vertices}\n{properties}\
         element face {triangles}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    .into_bytes();
    bytes.reserve(8 * (3 + fields.len()) * vertices + 13 * triangles);
    for (vertex, position) in mesh.positions.iter().enumerate() {
        let values = position.iter().chain(fields.iter().map(|(_, values)| &values[vertex]));
        values.for_each(|value| bytes.extend(value.to_le_bytes()));
    }
    for triangle in &mesh.triangles {
        bytes.push(3);
        triangle.iter().for_each(|vertex| bytes.extend(vertex.to_le_bytes()));
    }
    write_atomically(path, &bytes)
}
