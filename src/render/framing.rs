//! Choosing what to show, and from where.

use rayon::prelude::*;

use super::camera::Camera;
use super::stage::{Finish, Stage};
use super::view::View;
use super::{Panel, Role};
use crate::geometry::{Aabb, TriMesh, Vec3};

/// Degrees round from the z axis. The first is taken unless another shows far more of the shells.
const AZIMUTHS: [f64; 4] = [32.0, -58.0, 122.0, -148.0];
const FAR_MORE: f64 = 1.6;
/// Samples to the side of a pixel, in the sketches that judge a view.
const SKETCH: f64 = 0.125;
/// A collider that reaches further than this many times the shells' size is scenery.
const SCENERY: f64 = 2.5;

/// One camera for all the panels, and their stages.
pub(super) fn compose(panels: &[Panel]) -> (Camera, Vec<Stage>) {
    let mut points = subject(panels);
    let bounds = Aabb::around(&points);
    let radius = Some(bounds.size().norm() / 2.0).filter(|&radius| radius > 0.0).unwrap_or(1.0);
    points.iter_mut().for_each(|point| *point = (*point - bounds.centre()) / radius);
    let mut stages = Vec::from_iter(panels.iter().map(|p| Stage::new(p, bounds.centre(), radius)));

    // What lies flat is better seen from higher up.
    let tallness = (bounds.size().y / radius).min(1.0);
    let elevation = (40.0 - 22.0 * tallness).to_radians();
    let judge = |azimuth: &f64| {
        let camera = Camera::fitting(&points, azimuth.to_radians(), elevation);
        let shown: usize = stages.iter().map(|stage| Cover::of(stage, &camera).shown).sum();
        (shown as f64 * if *azimuth == AZIMUTHS[0] { FAR_MORE } else { 1.0 }, camera)
    };
    let choices: Vec<_> = AZIMUTHS.par_iter().map(judge).collect();
    let best = choices.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best });
    let (_, camera) = best.expect("there are azimuths");
    clear_the_view(&mut stages, &camera);
    (camera, stages)
}

fn used_points(mesh: &TriMesh) -> impl Iterator<Item = &Vec3> {
    let mut is_used = vec![false; mesh.positions.len()];
    mesh.triangles.as_flattened().iter().for_each(|&vertex| is_used[vertex as usize] = true);
    mesh.positions.iter().zip(is_used).filter_map(|(point, is_used)| is_used.then_some(point))
}

/// The points to keep in view: those of the shells and of the colliders beside them.
fn subject(panels: &[Panel]) -> Vec<Vec3> {
    let meshes = |wanted: Role| {
        let all = panels.iter().flat_map(|panel| &panel.meshes);
        all.filter_map(move |&(role, mesh)| (role == wanted).then_some(mesh))
    };
    let mut points = Vec::from_iter(meshes(Role::Shell).flat_map(used_points).copied());
    let (shells, has_shells) = (Aabb::around(&points), !points.is_empty());
    let size = shells.size().norm();
    for collider in meshes(Role::Collider) {
        let bounds = Aabb::around(used_points(collider));
        let is_beside = bounds.overlaps(&shells.inflated(0.1 * size));
        if !has_shells || is_beside && bounds.union(&shells).size().norm() <= SCENERY * size {
            points.extend(used_points(collider));
        }
    }
    if points.is_empty() { vec![-Vec3::repeat(1.0), Vec3::repeat(1.0)] } else { points }
}

/// Turns colliders to glass, in every panel alike, while they hide most of the shells in some panel.
fn clear_the_view(stages: &mut [Stage], camera: &Camera) {
    loop {
        let mut covers = stages.iter().map(|stage| Cover::of(stage, camera));
        let Some(cover) = covers.find(|cover| cover.hiders.len() > cover.shown) else { return };
        // The worst go together, so that a cage of many bars does not take a round for each.
        let runs = Vec::from_iter(cover.hiders.chunk_by(|a, b| a == b));
        let most = runs.iter().map(|run| run.len()).max().unwrap_or(0);
        let worst =
            Vec::from_iter(runs.iter().filter(|run| 2 * run.len() > most).map(|run| run[0]));
        for stage in stages.iter_mut() {
            for (finish, object) in stage.finishes.iter_mut().zip(&stage.objects) {
                if *finish == Finish::Clay && worst.binary_search(object).is_ok() {
                    *finish = Finish::Glass;
                }
            }
        }
    }
}

/// What becomes of the samples that would show a shell if there were no colliders.
struct Cover {
    shown: usize,
    /// The object in front at each of the others, sorted.
    hiders: Vec<u32>,
}

impl Cover {
    fn of(stage: &Stage, camera: &Camera) -> Self {
        let sketch = |triangles: Vec<u32>| View::new(stage, &triangles, camera, SKETCH).samples;
        let bare = sketch(stage.triangles_with(|finish| matches!(finish, Finish::Cloth(_))));
        let whole = sketch(stage.triangles_with(|finish| finish != Finish::Glass));
        let mut cover = Self { shown: 0, hiders: Vec::new() };
        for (_, seen) in
            bare.iter().zip(whole).filter(|(s, _)| (s.0 as usize) < stage.finishes.len())
        {
            match stage.finishes.get(seen.0 as usize) {
                Some(Finish::Clay) => cover.hiders.push(stage.objects[seen.0 as usize]),
                _ => cover.shown += 1,
            }
        }
        cover.hiders.sort_unstable();
        cover
    }
}
