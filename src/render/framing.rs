//! Choosing what to show, and from where.

use rayon::prelude::*;

use super::camera::Camera;
use super::stage::{Finish, Stage};
use super::view::View;
use super::{Grains, Panel, Pixel, Role, caption, shade};
use crate::geometry::topology::used;
use crate::geometry::{Aabb, TriMesh, Vec3};

/// Degrees round from the z axis. The first is taken unless another shows far more of the shells.
const AZIMUTHS: [f64; 4] = [32.0, -58.0, 122.0, -148.0];
const FAR_MORE: f64 = 1.6;
/// Samples to the side of a pixel, in the sketches that judge a view.
const SKETCH: f64 = 0.125;
/// A collider that reaches further than this many times the shells' size is scenery.
const SCENERY: f64 = 2.5;

/// What all the panels of a picture, or all the moments of a film, have in common.
pub(crate) struct Framing {
    camera: Camera,
    /// Of the subject.
    centre: Vec3,
    radius: f64,
    /// The colliders that are seen through, as sorted indices into a panel's meshes.
    glass: Vec<u32>,
}

impl Framing {
    /// The camera keeps all these panels in view.
    pub fn new(panels: &[Panel]) -> Self {
        compose(panels).0
    }

    /// Any panel of the same objects, row by row from the top.
    pub fn draw(&self, panel: &Panel) -> Vec<Pixel> {
        let mut stage = Stage::new(panel, self.centre, self.radius);
        stage.turn_to_glass(&self.glass);
        self.captioned(panel, &stage)
    }

    pub(super) fn captioned(&self, panel: &Panel, stage: &Stage) -> Vec<Pixel> {
        let mut pixels = shade::image(stage, &self.camera);
        caption::write(&panel.caption, &mut pixels);
        pixels
    }
}

/// One framing for all the panels, and their stages.
pub(super) fn compose(panels: &[Panel]) -> (Framing, Vec<Stage>) {
    let mut points = subject(panels);
    let bounds = Aabb::around(&points);
    let radius = Some(bounds.size().norm() / 2.0).filter(|&radius| radius > 0.0).unwrap_or(1.0);
    points.iter_mut().for_each(|point| *point = (*point - bounds.centre()) / radius);
    let mut stages = Vec::from_iter(panels.iter().map(|p| Stage::new(p, bounds.centre(), radius)));

    // What lies flat is better seen from higher up.
    let tallness = (bounds.size().y / radius).min(1.0);
    let elevation = (40.0 - 22.0 * tallness).to_radians();
    let mut grains = panels.iter().flat_map(|p| &p.grains).flat_map(|body| body.points).peekable();
    let is_slice = grains.peek().is_some() && grains.all(|point| point.z == 0.0);
    let (azimuths, elevation) =
        if is_slice { (&[0.0][..], 0.04) } else { (&AZIMUTHS[..], elevation) };
    let judge = |azimuth: &f64| {
        let camera = Camera::fitting(&points, azimuth.to_radians(), elevation);
        let shown: usize = stages.iter().map(|stage| Cover::of(stage, &camera).shown).sum();
        (shown as f64 * if *azimuth == AZIMUTHS[0] { FAR_MORE } else { 1.0 }, camera)
    };
    let choices: Vec<_> = azimuths.par_iter().map(judge).collect();
    let best = choices.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best });
    let (_, camera) = best.expect("there are azimuths");
    let glass = clear_the_view(&mut stages, &camera);
    (Framing { camera, centre: bounds.centre(), radius, glass }, stages)
}

fn used_points(mesh: &TriMesh) -> impl Iterator<Item = &Vec3> {
    used(mesh.positions.len(), mesh.triangles.as_flattened()).map(|vertex| &mesh.positions[vertex])
}

/// Points about most of the grains. A few that have flown far would shrink the rest to a dot.
fn outline(grains: &Grains) -> Vec<Vec3> {
    let some = Vec::from_iter(grains.points.iter().step_by(grains.points.len() / 20_000 + 1));
    let quantile = |axis: usize, share: f64| {
        let mut values = Vec::from_iter(some.iter().map(|point| point[axis]));
        *values.select_nth_unstable_by((share * some.len() as f64) as usize, f64::total_cmp).1
    };
    if some.is_empty() {
        return Vec::new();
    }
    let [min, max] = [0.02, 0.98].map(|share| Vec3::from_fn(|axis, _| quantile(axis, share)));
    let (most, size) =
        (Aabb { min, max }.inflated(0.25 * (max - min).norm()), Vec3::repeat(grains.radius()));
    let kept = some.into_iter().filter(|&point| most.overlaps(&Aabb::around([point])));
    kept.flat_map(|point| [point - size, point + size]).collect()
}

/// The points to keep in view: those of the shells and grains, and of the colliders beside them.
fn subject(panels: &[Panel]) -> Vec<Vec3> {
    let meshes = |are_colliders: bool| {
        let all = panels.iter().flat_map(|panel| &panel.meshes);
        all.filter_map(move |&(role, mesh)| {
            ((role == Role::Collider) == are_colliders).then_some(mesh)
        })
    };
    let mut points = Vec::from_iter(meshes(false).flat_map(used_points).copied());
    points.extend(panels.iter().flat_map(|panel| &panel.grains).flat_map(outline));
    let (shells, has_shells) = (Aabb::around(&points), !points.is_empty());
    let size = shells.size().norm();
    for collider in meshes(true) {
        let bounds = Aabb::around(used_points(collider));
        let is_beside = bounds.overlaps(&shells.inflated(0.1 * size));
        if !has_shells || is_beside && bounds.union(&shells).size().norm() <= SCENERY * size {
            points.extend(used_points(collider));
        }
    }
    if points.is_empty() { vec![-Vec3::repeat(1.0), Vec3::repeat(1.0)] } else { points }
}

/// Turns colliders to glass, in every panel alike, while they hide most of the shells in some panel.
/// Returns those colliders, sorted.
fn clear_the_view(stages: &mut [Stage], camera: &Camera) -> Vec<u32> {
    let mut glass = Vec::new();
    loop {
        let mut covers = stages.iter().map(|stage| Cover::of(stage, camera));
        let Some(cover) = covers.find(|cover| cover.hiders.len() > cover.shown) else {
            return glass;
        };
        // The worst go together, so that a cage of many bars does not take a round for each.
        let runs = Vec::from_iter(cover.hiders.chunk_by(|a, b| a == b));
        let most = runs.iter().map(|run| run.len()).max().unwrap_or(0);
        let worst =
            Vec::from_iter(runs.iter().filter(|run| 2 * run.len() > most).map(|run| run[0]));
        stages.iter_mut().for_each(|stage| stage.turn_to_glass(&worst));
        glass.extend(worst);
        glass.sort_unstable();
    }
}

/// What becomes of the samples that would show a shell or a grain if there were no colliders.
struct Cover {
    shown: usize,
    /// The object in front at each of the others, sorted.
    hiders: Vec<u32>,
}

impl Cover {
    fn of(stage: &Stage, camera: &Camera) -> Self {
        let sketch = |triangles: Vec<u32>| View::new(stage, &triangles, camera, SKETCH).samples;
        let bare = sketch(stage.triangles_with(|finish| matches!(finish, Finish::Cloth(..))));
        let whole = sketch(stage.triangles_with(|finish| finish != Finish::Glass));
        let mut cover = Self { shown: 0, hiders: Vec::new() };
        let is_subject =
            |seen: u32| (seen as usize) < stage.finishes.len() || stage.grain(seen).is_some();
        for (_, seen) in bare.iter().zip(whole).filter(|(bare, _)| is_subject(bare.0)) {
            match stage.finishes.get(seen.0 as usize) {
                Some(Finish::Clay) => cover.hiders.push(stage.objects[seen.0 as usize]),
                _ => cover.shown += 1,
            }
        }
        cover.hiders.sort_unstable();
        cover
    }
}
