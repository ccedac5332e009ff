//! Geodesic spheres.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::{TooFine, within_limit};
use crate::geometry::{TriMesh, Vec3};

/// Steps along an edge of the icosahedron when no length is asked for: 2562 vertices.
const SMOOTH_STEPS: f64 = 16.0;

pub(super) fn sphere(radius: f64, edge: Option<f64>) -> Result<TriMesh, TooFine> {
    // 20 n² triangles of area √3 edge² / 4 cover 4 π radius².
    let per_edge = radius * (4.0 * PI / (5.0 * 3f64.sqrt())).sqrt();
    let steps = edge.map_or(SMOOTH_STEPS, |edge| (per_edge / edge).round().max(1.0));
    within_limit(10.0 * steps * steps + 2.0)?;
    let (n, step_angle) = (steps as u32, 2f64.atan() / steps);
    let base = icosahedron();
    let mut mesh = TriMesh::default();
    let mut known = HashMap::new();
    for &[a, b, c] in &base.triangles {
        let mut vertex = |i: u32, j: u32| {
            let mut shares = [(n - i - j, a), (i, b), (j, c)]
                .map(|(share, corner)| if share == 0 { (0, 0) } else { (share, corner) });
            shares.sort_unstable();
            *known.entry(shares).or_insert_with(|| {
                // Sines as weights divide the arcs evenly, where plain shares would crowd the corners.
                let pulls = shares.map(|(share, corner)| {
                    (f64::from(share) * step_angle).sin() * base.positions[corner as usize]
                });
                mesh.positions.push(radius * pulls.iter().sum::<Vec3>().normalize());
                mesh.positions.len() as u32 - 1
            })
        };
        for (i, j) in (0..n).flat_map(|i| (0..n - i).map(move |j| (i, j))) {
            mesh.triangles.push([vertex(i, j), vertex(i + 1, j), vertex(i, j + 1)]);
            if i + j + 1 < n {
                mesh.triangles.push([vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)]);
            }
        }
    }
    Ok(mesh)
}

/// Of unit radius: the two poles of the y axis, then a zigzag of ten vertices round the waist.
fn icosahedron() -> TriMesh {
    let mut mesh = TriMesh { positions: vec![Vec3::y(), -Vec3::y()], triangles: Vec::new() };
    for k in 0..10 {
        let (sin, cos) = (f64::from(k) * PI / 5.0).sin_cos();
        let [here, next, after] = [0, 1, 2].map(|ahead| 2 + (k + ahead) % 10);
        let (height, triangles) = if k % 2 == 0 {
            (0.5, [[0, after, here], [here, after, next]])
        } else {
            (-0.5, [[1, here, after], [here, next, after]])
        };
        mesh.positions.push(Vec3::new(cos, height, sin).normalize());
        mesh.triangles.extend(triangles);
    }
    mesh
}
