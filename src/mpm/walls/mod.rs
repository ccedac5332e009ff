//! Colliders, and the walls of the domain.
//!
//! A wall stops the matter at each [`crossing`] with a line of the grid. A triangle has no thickness
//! and no inside: it hides nodes from particles, and a particle trades with a second velocity field at
//! each node that is hidden from it. So matter on its two sides never meets.

mod cpu;
mod crossing;
mod face;
mod gpu;
mod hold_back;
mod path;
mod thinning;

use super::model::{Model, STICKY, own_friction};
use crate::error::{Error, Result};
use crate::geometry::topology::Edges;
use crate::geometry::{TriMesh, Vec3, gather};
use crate::gpu::shared;
use crate::scene::{ColliderShape, Scene};
pub(super) use cpu::CpuWalls;
pub(super) use crossing::{Crossing, Pass};
pub(super) use face::{Face, ON_WALL, Slots, Touch, height, touches};
pub(super) use gpu::{GpuWalls, WGSL};
pub(super) use hold_back::{Near, are_beside, heights};
pub(super) use path::Path;

/// A slot keeps a triangle's number in this many bits.
pub(super) const TRIANGLE_BITS: u32 = 22;

shared! {
    pub(super) struct Triangle {
        pub corners: [u32; 3],
        /// The domain's walls count as one more collider than the scene has.
        pub collider: u32,
        /// Its own.
        pub friction: f32,
        /// A bit for each side at which the wall ends, by the corner opposite.
        pub borders: u32,
    }
}

#[derive(Debug, Clone)]
pub(super) struct Walls {
    /// The first `planes` of them have no edges, and face the way that they are wound.
    pub triangles: Vec<Triangle>,
    pub planes: usize,
    pub colliders: usize,
    pub is_still: bool,
    /// All that a step may need.
    pub passes: Vec<Pass>,
    /// Of a pair in which neither sets its own.
    pub friction: f32,
    corners: Vec<Corner>,
}

/// A point of a collider, which moves with it.
#[derive(Debug, Clone, Copy)]
struct Corner {
    collider: usize,
    /// Its number in the collider's mesh.
    vertex: usize,
    start: Vec3,
}

impl Walls {
    pub fn new(scene: &Scene, model: &Model) -> Result<Self> {
        let colliders = scene.colliders.len();
        let is_still = !scene.colliders.iter().any(|collider| collider.moves());
        let mut walls = Self {
            triangles: vec![],
            planes: 0,
            colliders,
            is_still,
            passes: vec![],
            friction: model.friction,
            corners: vec![],
        };
        let (dimension, axes) = (model.grid.dimension, 0..model.grid.dimension);
        for (collider, (point, normal)) in planes(scene, model) {
            walls.add(scene, model, collider, &patch(model, point, normal), 0..3);
            // Rounding may settle a tie either way.
            let may_lead = |axis: &usize| {
                !is_still || normal[*axis].abs() > 0.999 * normal.rows(0, dimension).amax()
            };
            walls.passes.extend(
                axes.clone().filter(may_lead).map(|axis| Pass { axis, is_of_planes: true }),
            );
        }
        walls.planes = walls.triangles.len();
        for (number, collider) in scene.colliders.iter().enumerate() {
            if let Some(mesh) = collider.mesh() {
                // What is detail in one pose may not be in the next.
                let (thinned, vertices) = match collider.deforms() {
                    true => (mesh.clone(), (0..mesh.positions.len()).collect()),
                    false => thinning::thin(mesh, model.grid.cell / 2.0),
                };
                walls.add(scene, model, number, &thinned, vertices);
                walls.passes.extend(axes.clone().map(|axis| Pass { axis, is_of_planes: false }));
            }
        }
        walls.passes.sort();
        walls.passes.dedup();
        if walls.triangles.len() >= (1 << TRIANGLE_BITS) - 1 {
            return Err(Error::Input(format!(
                "{}: the colliders have {} triangles, and the limit is 4 million; simplify them",
                scene.source(),
                walls.triangles.len()
            )));
        }
        Ok(walls)
    }

    /// Velocity fields on the grid: a second one if anything can hide a node.
    pub fn fields(&self) -> usize {
        1 + usize::from(self.has_triangles())
    }

    /// Besides those that stand for planes.
    pub fn has_triangles(&self) -> bool {
        self.triangles.len() > self.planes
    }

    fn add(
        &mut self,
        scene: &Scene,
        model: &Model,
        collider: usize,
        mesh: &TriMesh,
        vertices: impl IntoIterator<Item = usize>,
    ) {
        let friction =
            scene.colliders.get(collider).map_or(0.0, |collider| match collider.is_sticky {
                true => STICKY,
                false => own_friction(collider.friction),
            });
        let first = self.corners.len() as u32;
        let triangles = mesh.triangles.iter().zip(borders(mesh, model.grid.cell));
        self.triangles.extend(triangles.map(|(corners, borders)| Triangle {
            corners: corners.map(|corner| first + corner),
            collider: collider as u32,
            friction,
            borders,
        }));
        let corners = vertices.into_iter().zip(&mesh.positions);
        self.corners.extend(corners.map(|(vertex, &start)| Corner { collider, vertex, start }));
    }
}

/// Of each triangle. A wall acts only from a little within them, so a narrow strip has none.
fn borders(mesh: &TriMesh, cell: f64) -> Vec<u32> {
    let (same, mut borders) = (mesh.first_at_same_place(), vec![0; mesh.triangles.len()]);
    let welded = Vec::from_iter(mesh.triangles.iter().map(|&corners| gather(&same, corners)));
    let mut length = 0.0;
    for sides in Edges::of(&welded).sides().filter(|sides| sides.len() == 1) {
        let triangle = sides[0].triangle as usize;
        let start = welded[triangle].iter().position(|&corner| corner == sides[0].from);
        let (start, corners) = (start.expect("it is a corner"), mesh.corners(triangle));
        borders[triangle] |= 1 << ((start + 2) % 3);
        length += (corners[(start + 1) % 3] - corners[start]).norm();
    }
    if mesh.area() < 0.5 * cell * length {
        borders.fill(0);
    }
    borders
}

/// Those of the colliders and then of the domain, each as its collider's number, a point and a normal.
pub(super) fn planes(scene: &Scene, model: &Model) -> Vec<(usize, (Vec3, Vec3))> {
    let of_colliders = scene.colliders.iter().enumerate().filter_map(|(number, c)| match c.shape {
        ColliderShape::Plane { point, normal } => Some((number, (point, normal))),
        ColliderShape::Mesh(_) => None,
    });
    let of_domain = model.grid.domain_planes().into_iter();
    of_colliders.chain(of_domain.map(|plane| (scene.colliders.len(), plane))).collect()
}

/// A triangle in a plane, near the particles and as large as they spread, so that its corners
/// move about as fast as the plane does where they meet it.
fn patch(model: &Model, point: Vec3, normal: Vec3) -> TriMesh {
    let middle = model.to_metres(&Vec3::zeros());
    let foot = middle - (middle - point).dot(&normal) * normal;
    let across = model.reach * normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize();
    let positions = vec![foot, foot + across, foot + normal.cross(&across)];
    TriMesh { positions, triangles: vec![[0, 1, 2]] }
}
