//! A box, filled exactly.

use super::{TetMesh, Unfilled};
use crate::geometry::Vec3;

/// In edges. Two cells across this still have altitudes of a fifth of an edge.
const THINNEST: f64 = 0.7;
/// A cell's corners have a bit for each axis. One tetrahedron lies in the middle of four.
const PIECES: [[usize; 4]; 5] =
    [[0, 3, 5, 6], [1, 0, 3, 5], [2, 0, 3, 6], [4, 0, 5, 6], [7, 3, 5, 6]];

/// Neighbouring cells are mirror images, so an even number makes the whole box its own.
fn cells(size: Vec3, edge: f64) -> Vec3 {
    size.map(|length| 2.0 * (length / (2.0 * edge) + 1e-9).round().max(1.0))
}

/// How many tetrahedra [`cuboid`] would make.
pub(crate) fn cuboid_count(size: Vec3, edge: f64) -> f64 {
    PIECES.len() as f64 * cells(size, edge).product()
}

/// Centred on the origin.
pub(crate) fn cuboid(size: Vec3, edge: f64) -> Result<TetMesh, Unfilled> {
    if size.min() < THINNEST * edge {
        return Err(Unfilled { edge: size.min() });
    }
    let cells = cells(size, edge);
    let [nx, ny, nz] = [0, 1, 2].map(|axis| cells[axis] as usize);
    let places = |more: usize| {
        let rows = (0..nz + more).flat_map(move |k| (0..ny + more).map(move |j| (j, k)));
        rows.flat_map(move |(j, k)| (0..nx + more).map(move |i| [i, j, k]))
    };
    let position = |place: [usize; 3]| {
        Vec3::from_fn(|axis, _| (place[axis] as f64 / cells[axis] - 0.5) * size[axis])
    };
    let pieces = |cell: [usize; 3]| {
        let vertex = |corner: usize| {
            let [i, j, k] = [0, 1, 2].map(|axis| cell[axis] + ((corner >> axis ^ cell[axis]) & 1));
            (i + (nx + 1) * (j + (ny + 1) * k)) as u32
        };
        PIECES.map(|corners| corners.map(vertex))
    };
    let mut mesh = TetMesh {
        positions: places(1).map(position).collect(),
        tetrahedra: places(0).flat_map(pieces).collect(),
    };
    mesh.wind_positively();
    Ok(mesh.in_spatial_order().0)
}
