//! A panel's contents, gathered into one mesh about the origin, with normals for shading.

use rayon::prelude::*;

use super::grains::Grain;
use super::{Look, Panel, Plane, Role};
use crate::geometry::topology::Lists;
use crate::geometry::{TriMesh, Vec3, corner_angles, unit_normal};

/// Faces that meet at more than this many degrees keep a sharp edge. Shells are allowed more, since
/// their triangles stand for a surface that is smooth even in tight folds.
const COLLIDER_CREASE: f64 = 35.0;
const SHELL_CREASE: f64 = 88.0;
/// Round a vertex with more triangles, evenly spaced ones stand for the rest.
const MAX_FAN: usize = 128;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finish {
    /// The panel's shell of this number, or the surface of particles that look so.
    Cloth(u16, Option<Look>),
    Clay,
    Glass,
}

/// Lengths are in units of the subject's radius.
pub(super) struct Stage {
    pub mesh: TriMesh,
    /// One for each triangle, as are `objects`, `normals` and `corner_normals`.
    pub finishes: Vec<Finish>,
    /// Indices into the panel's meshes.
    pub objects: Vec<u32>,
    pub normals: Vec<Vec3>,
    pub corner_normals: Vec<[Vec3; 3]>,
    pub planes: Vec<Plane>,
    pub grains: Vec<Grain>,
    pub shows_edges: bool,
}

impl Stage {
    pub fn new(panel: &Panel, centre: Vec3, radius: f64) -> Self {
        let (mut mesh, mut finishes, mut objects, mut shells) =
            (TriMesh::default(), vec![], vec![], 0);
        for (object, &(role, part)) in (0..).zip(&panel.meshes) {
            mesh.append(part);
            let finish = match role {
                Role::Subject => Finish::Cloth(shells, None),
                Role::Skin(look) => Finish::Cloth(shells, Some(look)),
                Role::Collider => Finish::Clay,
            };
            shells += u16::from(matches!(role, Role::Subject | Role::Skin(Look::Solid)));
            finishes.resize(mesh.triangles.len(), finish);
            objects.resize(mesh.triangles.len(), object);
        }
        let staged = |point: Vec3| (point - centre) / radius;
        mesh.positions.iter_mut().for_each(|point| *point = staged(*point));
        let planes = panel.planes.iter().map(|p| Plane { point: staged(p.point), ..*p }).collect();
        let normals = Vec::from_iter(mesh.all_corners().map(unit_normal));
        let corner_normals = corner_normals(&mesh, &normals, &finishes);
        let mut grains = Vec::new();
        let widest = panel.grains.iter().map(|body| body.radius()).fold(0.0, f64::max);
        for body in &panel.grains {
            // In a slice, the matter that carries a tracer would hide it.
            let is_lifted =
                body.look == Look::Ink && body.points.iter().all(|point| point.z == 0.0);
            let lift = Vec3::z() * if is_lifted { widest } else { 0.0 };
            let (look, solid, radius) = (body.look, shells, body.radius() / radius);
            let grain = |point| Grain { centre: staged(point + lift), radius, look, solid };
            grains.extend(body.outer_points().into_iter().map(grain));
            shells += u16::from(look == Look::Solid);
        }
        let shows_edges = panel.shows_edges;
        Self { mesh, finishes, objects, normals, corner_normals, planes, grains, shows_edges }
    }

    /// `objects` are sorted.
    pub fn turn_to_glass(&mut self, objects: &[u32]) {
        for (finish, object) in self.finishes.iter_mut().zip(&self.objects) {
            if *finish == Finish::Clay && objects.binary_search(object).is_ok() {
                *finish = Finish::Glass;
            }
        }
    }

    /// Grains are numbered on from the triangles and the planes.
    pub fn first_grain(&self) -> usize {
        self.normals.len() + self.planes.len()
    }

    pub fn grain(&self, number: u32) -> Option<&Grain> {
        self.grains.get((number as usize).checked_sub(self.first_grain())?)
    }

    pub fn triangles_with(&self, is_wanted: impl Fn(Finish) -> bool) -> Vec<u32> {
        let wanted = (0..).zip(&self.finishes).filter(|&(_, &finish)| is_wanted(finish));
        wanted.map(|(triangle, _)| triangle).collect()
    }
}

/// At each corner, the mean of the normals round its vertex that are not across a crease, weighted
/// by angle so that it does not depend on how faces are cut into triangles.
fn corner_normals(mesh: &TriMesh, normals: &[Vec3], finishes: &[Finish]) -> Vec<[Vec3; 3]> {
    let around = Lists::incidence(mesh.positions.len(), mesh.triangles.iter().copied());
    let angles_of = |triangle| corner_angles(mesh.corners(triangle));
    let angles: Vec<[f64; 3]> = (0..normals.len()).into_par_iter().map(angles_of).collect();
    let smooth = |(triangle, vertices): (usize, &[u32; 3])| {
        let crease =
            if finishes[triangle] == Finish::Clay { COLLIDER_CREASE } else { SHELL_CREASE };
        let (flat, least) = (normals[triangle], crease.to_radians().cos());
        vertices.map(|vertex| {
            let fan = around.get(vertex as usize);
            let corners = fan.iter().step_by(fan.len().div_ceil(MAX_FAN)).map(|&c| c as usize);
            let near = corners.filter(|corner| normals[corner / 3].dot(&flat) > least);
            let sum: Vec3 = near.map(|c| angles.as_flattened()[c] * normals[c / 3]).sum();
            sum.try_normalize(0.0).unwrap_or(flat)
        })
    };
    mesh.triangles.par_iter().enumerate().map(smooth).collect()
}
