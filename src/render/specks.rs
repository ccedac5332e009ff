//! A preview, or a shell on a grid, dips a little into what it rests on, and the collider would show
//! through it in specks.

use rayon::prelude::*;

use super::camera::Camera;
use super::stage::{Finish, Stage};
use super::view::{Hit, Seen, View};
use crate::geometry::TriMesh;
use crate::geometry::topology::Edges;

/// In radii of the subject, along the line of sight.
const DEEPEST_DIP: f64 = 0.04;

/// Shows the shell wherever it is just inside a closed collider. One that lies behind a thin or an
/// open collider stays hidden.
pub(super) fn cover(view: &mut View, stage: &Stage, camera: &Camera, density: f64) {
    let shells = stage.triangles_with(|finish| matches!(finish, Finish::Cloth(..)));
    if shells.is_empty() || !stage.finishes.contains(&Finish::Clay) {
        return;
    }
    let width = view.width;
    let depth = |sample: usize, seen: Seen| {
        let [x, y] = [sample % width, sample / width].map(|k| (k as f64 + 0.5) / density);
        Hit::new(stage, camera.eye, camera.ray(x, y), seen).map_or(f64::INFINITY, |hit| hit.depth)
    };
    let finish = |seen: Seen| stage.finishes.get(seen.0 as usize).copied();
    let bare = View::new(stage, &shells, camera, density).samples;
    let is_close = |&sample: &usize| {
        let (front, behind) = (view.samples[sample], bare[sample]);
        finish(front) == Some(Finish::Clay)
            && finish(behind).is_some()
            && depth(sample, behind) - depth(sample, front) < DEEPEST_DIP
    };
    let close: Vec<usize> = (0..bare.len()).into_par_iter().filter(is_close).collect();
    if close.is_empty() {
        return;
    }
    let exits = View::new(stage, &far_sides(stage, camera), camera, density).samples;
    let object = |seen: Seen| stage.objects.get(seen.0 as usize);
    for sample in close {
        let is_closed = object(exits[sample]) == object(view.samples[sample]);
        if is_closed && depth(sample, bare[sample]) < depth(sample, exits[sample]) {
            view.samples[sample] = bare[sample];
        }
    }
}

/// The triangles through which the lines of sight leave closed colliders.
fn far_sides(stage: &Stage, camera: &Camera) -> Vec<u32> {
    let colliders = stage.triangles_with(|finish| finish == Finish::Clay);
    let all = stage.mesh.welded_triangles();
    let triangles = colliders.iter().map(|&triangle| all[triangle as usize]).collect();
    let welded = TriMesh { positions: stage.mesh.positions.clone(), triangles };
    let object = |face: u32| stage.objects[colliders[face as usize] as usize] as usize;
    let mut is_open = vec![false; stage.objects.last().map_or(0, |&last| last as usize + 1)];
    for sides in Edges::of(&welded.triangles).sides().filter(|sides| sides.len() == 1) {
        is_open[object(sides[0].triangle)] = true;
    }
    let faces_inward = welded.faces_inward();
    let is_far_side = |&face: &u32| {
        let sight = welded.corners(face as usize)[0] - camera.eye;
        let faces_away = stage.normals[colliders[face as usize] as usize].dot(&sight) > 0.0;
        !is_open[object(face)] && faces_away != faces_inward[face as usize]
    };
    (0..colliders.len() as u32).filter(is_far_side).map(|face| colliders[face as usize]).collect()
}
