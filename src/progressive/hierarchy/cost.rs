//! Where a collapse puts its vertex, and what it costs.

use super::features::{Features, Role};
use super::quadric::Quadric;
use super::surface::{Patch, Sector, Surface};
use super::validity::{normal, quality};
use crate::geometry::Vec3;
use crate::scene::Scene;

/// The deviation of the noise on each face's normal.
const NORMAL_NOISE: f64 = 0.1;
/// The weight of the pull to the centre of the neighbours. The surface's is 1.
const PULL: f64 = 0.05;
/// A squared distance from the finest mesh costs as much as this many squared edge lengths.
const ERROR_WEIGHT: f64 = 30.0;
/// The weights of triangle shape and of valence, against the logarithm of the squared size.
const SHAPE_WEIGHT: f64 = 0.3;
const VALENCE_WEIGHT: f64 = 0.03;
/// A place this near to an end of its edge, in shares of the edge, is taken to be that end.
const SNAP: f64 = 0.05;

/// The part of the finest mesh that each vertex stands for.
pub(super) struct Costs {
    faces: Vec<Quadric>,
    outlines: Vec<Quadric>,
    /// Quadrics are measured from the centre of their shell, so that no digit is lost far out.
    origins: Vec<Vec3>,
}

impl Costs {
    pub fn new(scene: &Scene, surface: &Surface, outline_edges: &[[u32; 2]]) -> Self {
        let empty = vec![Quadric::default(); surface.labels.len()];
        let origins = scene.shells.iter().map(|shell| shell.mesh.bounds().centre()).collect();
        let mut costs = Self { faces: empty.clone(), outlines: empty, origins };
        for (triangle, vertices) in surface.mesh.triangles.iter().enumerate() {
            let corners = surface.mesh.corners(triangle);
            let centre = corners.iter().sum::<Vec3>() / 3.0 - costs.origin(surface, vertices[0]);
            let normal = normal(&corners);
            let plane = Quadric::plane(&centre, &normal.normalize(), NORMAL_NOISE, normal.norm());
            vertices.iter().for_each(|&vertex| costs.faces[vertex as usize] += plane);
        }
        for &[a, b] in outline_edges {
            let step = surface.position(b) - surface.position(a);
            let point = surface.position(a) - costs.origin(surface, a);
            let line = Quadric::line(&point, &step.normalize(), step.norm());
            [a, b].iter().for_each(|&vertex| costs.outlines[vertex as usize] += line);
        }
        costs
    }

    fn origin(&self, surface: &Surface, vertex: u32) -> Vec3 {
        self.origins[surface.labels[vertex as usize].shell as usize]
    }

    /// The best place for the merged vertex, and the cost of putting it there.
    pub fn appraise(&self, surface: &Surface, features: &Features, patch: &Patch) -> (Vec3, f64) {
        let [kept, gone] = patch.ends;
        let merged = |all: &[Quadric]| (all[kept as usize] + all[gone as usize]).mean();
        let origin = self.origin(surface, kept);
        let mut error = merged(&self.faces);
        if features.role(gone) != Role::Free {
            error += merged(&self.outlines);
        }
        let position = place(surface, features, patch, &error, &origin);

        let spoke = |vertex: u32| (surface.position(vertex) - position).norm_squared();
        let spokes = patch.fan.iter().map(|sector| spoke(sector.rim[0]) + spoke(sector.rim[1]));
        let size = spokes.sum::<f64>() / (2 * patch.fan.len()) as f64;
        let length = (surface.position(kept) - surface.position(gone)).norm_squared();
        let cost = (size + length + ERROR_WEIGHT * error.at(&(position - origin))).ln()
            + SHAPE_WEIGHT * shape_change(surface, patch, &position)
            + VALENCE_WEIGHT * valence_change(surface, features, patch);
        (position, cost)
    }

    pub fn collapse(&mut self, patch: &Patch) {
        let [kept, gone] = patch.ends.map(|vertex| vertex as usize);
        for quadrics in [&mut self.faces, &mut self.outlines] {
            quadrics[kept] = quadrics[kept] + quadrics[gone];
        }
    }
}

/// Minimises the error plus a weak pull to the centre of the neighbours, which decides wherever
/// the surface or the outline is flat.
fn place(
    surface: &Surface,
    features: &Features,
    patch: &Patch,
    error: &Quadric,
    origin: &Vec3,
) -> Vec3 {
    let [kept, gone] = patch.ends;
    let (from, to) = (surface.position(kept), surface.position(gone));
    let pulled = |centre: &Vec3| *error + Quadric::point(centre, PULL);
    if features.role(kept) == Role::Free {
        let centre = fan_centre(surface, patch) - origin;
        return origin + pulled(&centre).minimiser(&centre);
    }
    let (Some(back), Some(ahead)) = (features.beyond(gone, kept), features.beyond(kept, gone))
    else {
        return from;
    };
    let centre = (surface.position(back) + surface.position(ahead)) / 2.0 - origin;
    match pulled(&centre).minimiser_along(&(from - origin), &(to - from)) {
        t if t > 1.0 - SNAP => to,
        t if t > SNAP => from + t * (to - from),
        _ => from,
    }
}

/// The mean of the neighbours of the merged vertex.
fn fan_centre(surface: &Surface, patch: &Patch) -> Vec3 {
    let hub = surface.position(patch.ends[0]);
    let spokes = patch.fan.iter().map(|sector| surface.position(sector.rim[0]) - hub);
    hub + spokes.sum::<Vec3>() / patch.fan.len() as f64
}

/// How much further from equilateral the triangles that can move become, in total.
fn shape_change(surface: &Surface, patch: &Patch, position: &Vec3) -> f64 {
    let flaw = |corners: [Vec3; 3]| {
        let lack = 1.0 - quality(&corners);
        lack + 2.0 * lack * lack
    };
    let moves = |sector: &&Sector| !surface.is_held(sector.corners());
    let after = patch.fan.iter().filter(moves).map(|sector| flaw(surface.after(sector, position)));
    let before = patch.sectors().filter(moves).map(|sector| flaw(surface.before(sector)));
    after.sum::<f64>() - before.sum::<f64>()
}

/// The change in the sum of the squared departures from six triangles at a vertex, or three on a
/// boundary.
fn valence_change(surface: &Surface, features: &Features, patch: &Patch) -> f64 {
    let flaw = |vertex: u32, triangles: usize| {
        (triangles as f64 - if features.on_boundary(vertex) { 3.0 } else { 6.0 }).powi(2)
    };
    let now = |vertex: u32| flaw(vertex, surface.around(vertex).len());
    let opposites = patch.opposites().map(|v| flaw(v, surface.around(v).len() - 1) - now(v));
    flaw(patch.ends[0], patch.fan.len()) - now(patch.ends[0]) - now(patch.ends[1])
        + opposites.sum::<f64>()
}

/// Places to try when the best one is refused, as far as the features allow them.
pub(super) fn fallbacks(surface: &Surface, features: &Features, patch: &Patch) -> Vec<Vec3> {
    let [kept, gone] = patch.ends;
    let (from, to) = (surface.position(kept), surface.position(gone));
    let may_move = features.role(kept) == Role::Free || features.beyond(gone, kept).is_some();
    if may_move { vec![from + (to - from) / 2.0, from, to] } else { Vec::new() }
}
