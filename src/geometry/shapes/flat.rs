//! Sheets and boxes.

use std::collections::HashMap;

use super::{ROW_SPACING, Row, TooFine, stitch, within_limit};
use crate::geometry::{TriMesh, Vec3};

/// Rows of constant x, so that a clamp across x holds a straight line of edges.
pub(super) fn sheet([x, z]: [f64; 2], edge: Option<f64>) -> Result<TriMesh, TooFine> {
    let (strips, steps) = edge.map_or((1.0, 1.0), |edge| {
        // An even number of strips makes the mesh symmetric about x = 0.
        let pairs = x / (2.0 * ROW_SPACING * edge);
        (if pairs < 0.75 { 1.0 } else { 2.0 * pairs.round() }, (z / edge).round().max(1.0))
    });
    within_limit((strips + 1.0) * (steps + 1.5))?;
    let (strips, steps) = (strips as u32, steps as u32);
    let mut mesh = TriMesh::default();
    rectangle(strips, steps, &mut mesh.triangles, |row, half_step| {
        let point = Vec3::new(across(x, row, strips), 0.0, across(z, half_step, 2 * steps));
        mesh.positions.push(point);
        mesh.positions.len() as u32 - 1
    });
    Ok(mesh)
}

pub(super) fn cuboid(size: Vec3, edge: Option<f64>) -> Result<TriMesh, TooFine> {
    // Faces share their rims, so one spacing has to serve both along the rows and between them.
    let spacing = edge.map_or(f64::INFINITY, |edge| edge * ROW_SPACING.sqrt());
    let steps = size.map(|side| (side / spacing).round().max(1.0));
    within_limit(2.0 * (steps.x * steps.y + steps.y * steps.z + steps.z * steps.x) + steps.sum())?;
    let steps = steps.map(|count| count as u32);
    let mut mesh = TriMesh::default();
    let mut known = HashMap::new();
    for normal in 0..3 {
        let (next, last) = ((normal + 1) % 3, (normal + 2) % 3);
        for (side, along, between) in [(0, last, next), (2 * steps[normal], next, last)] {
            rectangle(steps[between], steps[along], &mut mesh.triangles, |row, half_step| {
                let mut site = [side; 3];
                (site[along], site[between]) = (half_step, 2 * row);
                *known.entry(site).or_insert_with(|| {
                    let point = Vec3::from_fn(|k, _| across(size[k], site[k], 2 * steps[k]));
                    mesh.positions.push(point);
                    mesh.positions.len() as u32 - 1
                })
            });
        }
    }
    Ok(mesh)
}

/// Mark `k` of `count` along a centred length. The ends are exact, and opposite marks mirror.
pub(super) fn across(length: f64, k: u32, count: u32) -> f64 {
    length / 2.0 * ((f64::from(2 * k) - f64::from(count)) / f64::from(count))
}

/// Rows of `steps` edges, every other inner one shifted by half a step and closed by half steps.
/// `vertex` is asked once for each row and number of half steps along it.
fn rectangle(
    strips: u32,
    steps: u32,
    triangles: &mut Vec<[u32; 3]>,
    mut vertex: impl FnMut(u32, u32) -> u32,
) {
    let mut row_at = |row: u32| -> Row {
        let shift = if row < strips { row % 2 } else { 0 };
        let sites = (0..=2 * steps).filter(|&half| half % 2 == shift || half % (2 * steps) == 0);
        sites.map(|half| (f64::from(half), vertex(row, half))).collect()
    };
    let mut near = row_at(0);
    for row in 1..=strips {
        let far = row_at(row);
        stitch(&near, &far, triangles);
        near = far;
    }
}
