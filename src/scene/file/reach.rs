//! Refuses a contact distance or an offset that spans so many edges that the pairs in range, which
//! grow with its square, would exhaust the memory or the user's patience.

use rayon::prelude::*;

use super::node::{Checked, Node};
use super::settings::median_edge;
use crate::geometry::Vec3;
use crate::scene::units::short;
use crate::scene::{Collider, Method, Scene, Shell, memory};

/// Each vertex of a shell may have this many within its reach, and all together so many more.
const USUAL_NEIGHBOURS: f64 = 100.0;
const MAX_FURTHER_NEIGHBOURS: f64 = 2e7;
/// For each of those, as measured on a flat sheet.
const PROGRESSIVE_BYTES: f64 = 200.0;
const CLOTH_BYTES: f64 = 1000.0;
/// The vertices from which the count is estimated.
const SAMPLES: usize = 64;

pub(super) fn check(root: Node, scene: &Scene) -> Checked<()> {
    let distance = root.get("contact").and_then(|contact| contact.get("distance"));
    let offsets = root.tables("shell")?.into_iter().zip(&scene.shells);
    let offsets =
        offsets.filter_map(|(node, shell)| Some((node.get("offset")?, 2.0 * shell.offset)));
    let settings = offsets.chain(distance.map(|node| (node, scene.contact.distance)));
    let Some((widest, _)) = settings.max_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(()) };

    let (bytes, growth) = match scene.method {
        Method::Cloth(adaptation) => (CLOTH_BYTES, adaptation.growth_at_start()),
        _ => (PROGRESSIVE_BYTES, 1.0),
    };
    let (vertices, neighbours) =
        (growth * scene.shell_vertices() as f64, growth * mean_neighbours(scene));
    let limit =
        (USUAL_NEIGHBOURS * vertices + MAX_FURTHER_NEIGHBOURS).min(memory::available() / bytes);
    if neighbours * vertices <= limit {
        return Ok(());
    }
    let edge =
        scene.shells.iter().map(|shell| median_edge(&shell.mesh)).fold(f64::INFINITY, f64::min);
    Err(widest.fault(format!(
        "puts about {neighbours:.0} vertices within reach of each, and there is room for {:.0}; keep it below the shells' edges, of {} m, or remove it",
        limit / vertices,
        short(edge / growth.sqrt())
    )))
}

/// The other vertices within reach of a shell's vertex, at the start.
fn mean_neighbours(scene: &Scene) -> f64 {
    fn points(shell: &Shell) -> impl Iterator<Item = (&Vec3, f64)> + Clone {
        shell.mesh.positions.iter().map(|point| (point, shell.offset))
    }
    let of_shells = scene.shells.iter().flat_map(points);
    let others = scene.colliders.iter().filter_map(Collider::mesh).flat_map(|mesh| &mesh.positions);
    let all = of_shells.clone().chain(others.map(|point| (point, 0.0)));
    let samples = Vec::from_iter(of_shells.step_by(scene.shell_vertices().div_ceil(SAMPLES)));
    let near = |&(centre, offset): &(&Vec3, f64)| {
        let is_near = |&(point, other): &(&Vec3, f64)| {
            (point - centre).norm_squared() <= (scene.contact.distance + offset + other).powi(2)
        };
        all.clone().filter(is_near).count() - 1
    };
    samples.par_iter().map(near).sum::<usize>() as f64 / samples.len() as f64
}
