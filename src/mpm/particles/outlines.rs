//! What each particle of a solid knows of its surface. The particles' own places are too rough to
//! slide on.

use rayon::prelude::*;

use super::seeding::{Fills, start_of};
use crate::geometry::Vec3;
use crate::geometry::bvh::Bvh;
use crate::geometry::closest::point_triangle;
use crate::geometry::{Aabb, TriMesh};
use crate::mpm::model::{Model, SOLID};
use crate::scene::Scene;

/// At rest, the outward normal at the nearest point of the surface, and the height above that in cells.
pub(in crate::mpm) type Outline = [f32; 4];

/// By id, for all that are there from the start, which the `of_shells` lead. Empty if none is needed.
pub(in crate::mpm) fn outlines(
    scene: &Scene,
    model: &Model,
    of_shells: usize,
    fills: &Fills,
) -> Vec<Outline> {
    if !model.has_contact() {
        return vec![];
    }
    let mut all = vec![Outline::default(); of_shells];
    for ((body, points), medium) in scene.particles.iter().zip(&fills.points).zip(&model.media) {
        if medium.kind == SOLID {
            let (foot_of, unit) =
                (feet(&body.mesh, model.grid.dimension), model.grid.cell * body.stretch);
            all.par_extend(points.par_iter().map(|point| {
                let way = (foot_of(point) - point) / unit;
                Outline::from(way.try_normalize(1e-9).unwrap_or_default().push(-way.norm()).cast())
            }));
        } else if start_of(body) == 0.0 {
            all.resize(all.len() + points.len(), Outline::default());
        }
    }
    all
}

/// Finds the nearest point of a surface. A slice has no use for the sides that lie along it.
fn feet(mesh: &TriMesh, dimension: usize) -> impl Fn(&Vec3) -> Vec3 + Sync {
    let is_seen = |[a, b, c]: &[Vec3; 3]| {
        let normal = (b - a).cross(&(c - a));
        dimension == 3 || normal.xy().norm() > 0.1 * normal.z.abs()
    };
    let triangles =
        Vec::from_iter((0..mesh.triangles.len()).map(|k| mesh.corners(k)).filter(is_seen));
    let tree = Bvh::new(&Vec::from_iter(triangles.iter().map(Aabb::around)));
    move |point| {
        let found = tree.nearest(point, |triangle| {
            let [a, b, c] = triangles[triangle as usize];
            point - point_triangle(&[*point, a, b, c]).separation
        });
        let foot = found.map_or(*point, |(_, foot)| foot);
        if dimension == 3 { foot } else { foot.xy().push(0.0) }
    }
}
