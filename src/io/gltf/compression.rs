//! Draco, which compresses a whole primitive, and meshopt, which compresses a buffer view.

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use meshoptimizer_rs::{Workspace, codec};

use super::AGAIN;
use super::document::Meshopt;
use crate::geometry::MAX_VERTICES;
use crate::io::mesh_file::MAX_TRIANGLES;
use crate::io::{MAX_MESH_BYTES, Parsed, quoted};

pub(super) fn decode_draco(bytes: &[u8]) -> Parsed<Mesh> {
    let limits = DecodeLimits::default()
        .with_max_points(MAX_VERTICES as u64)
        .with_max_faces(MAX_TRIANGLES as u64)
        .with_max_decoded_bytes(MAX_MESH_BYTES);
    let mut mesh = Mesh::new();
    let decoded =
        MeshDecoder::new().decode(&mut DecoderBuffer::new(bytes).with_limits(limits), &mut mesh);
    decoded.map_err(|error| format!("its Draco data cannot be read ({error}); {AGAIN}"))?;
    if mesh.num_points() > MAX_VERTICES {
        return Err(format!(
            "has more than the limit of {MAX_VERTICES} vertices; simplify the mesh"
        ));
    }
    Ok(mesh)
}

pub(super) fn decode_meshopt(layout: &Meshopt, bytes: &[u8]) -> Parsed<Vec<u8>> {
    let (count, stride, work) =
        (layout.count, layout.source.byte_stride, &mut Workspace::default());
    let unreadable = |error| format!("its meshopt data cannot be read ({error}); {AGAIN}");
    let decode = match layout.mode.as_str() {
        "ATTRIBUTES" => codec::decode_vertex_buffer,
        "TRIANGLES" => codec::decode_index_buffer,
        "INDICES" => codec::decode_index_sequence,
        mode => return Err(format!("{} is not a mode of meshopt; {AGAIN}", quoted(mode))),
    };
    let mut decoded = decode(count, stride, bytes, work).map_err(unreadable)?;
    let filter = match layout.filter.as_deref() {
        None | Some("NONE") => return Ok(decoded),
        Some("EXPONENTIAL") => codec::decode_filter_exp,
        Some("OCTAHEDRAL") => codec::decode_filter_oct,
        Some("QUATERNION") => codec::decode_filter_quat,
        Some("COLOR") => codec::decode_filter_color,
        Some(filter) => {
            return Err(format!("{} is not a filter of meshopt; {AGAIN}", quoted(filter)));
        }
    };
    filter(&mut decoded, count, stride, work).map_err(unreadable)?;
    Ok(decoded)
}
