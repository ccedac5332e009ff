//! What surrounds the shells on every level: the colliders, as vertices that follow the shells' own.

use super::hierarchy::{Label, Level};
use crate::contact::{Role, Surface};
use crate::geometry::topology::components;
use crate::geometry::{Aabb, TriMesh, Vec3};
use crate::scene::{ColliderShape, Scene};

pub(super) struct World<'a> {
    pub scene: &'a Scene,
    /// Every collider's mesh, and three vertices for each plane.
    pub obstacles: TriMesh,
    planes: Vec<[u32; 3]>,
    /// The object of each vertex of `obstacles`. Shells are counted first, then colliders.
    owners: Vec<u32>,
    /// A shell that leaves this box is held by nothing.
    pub arena: Aabb,
}

/// How many of their own diagonals the shells may stray from everything in the scene.
const STRAY: f64 = 10.0;

impl<'a> World<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let shells = Aabb::around(scene.shells.iter().flat_map(|shell| &shell.mesh.positions));
        let size = shells.size().norm();
        let (mut obstacles, mut planes, mut owners) = (TriMesh::default(), vec![], vec![]);
        for (object, collider) in (scene.shells.len() as u32..).zip(&scene.colliders) {
            match &collider.shape {
                ColliderShape::Mesh(mesh) => obstacles.append(mesh),
                ColliderShape::Plane { point, normal } => {
                    let foot = shells.centre() - normal * normal.dot(&(shells.centre() - point));
                    let along = normal.cross(&Vec3::ith(normal.abs().imin(), 1.0)).normalize();
                    planes.push([0, 1, 2].map(|k| obstacles.positions.len() as u32 + k));
                    obstacles.positions.extend([
                        foot,
                        foot + size * along,
                        foot + size * normal.cross(&along),
                    ]);
                }
            }
            owners.resize(obstacles.positions.len(), object);
        }
        let arena = shells.union(&obstacles.bounds()).inflated(STRAY * size);
        Self { scene, obstacles, planes, owners, arena }
    }

    /// The given positions of the shells' vertices, and then the colliders'.
    pub fn with_obstacles(&self, shells: &[Vec3]) -> Vec<Vec3> {
        [shells, &self.obstacles.positions].concat()
    }

    /// The object that each vertex belongs to.
    pub fn objects(&self, labels: &[Label]) -> Vec<u32> {
        labels.iter().map(|label| label.shell).chain(self.owners.iter().copied()).collect()
    }

    pub fn name(&self, object: u32) -> &'a str {
        let Scene { shells, colliders, .. } = self.scene;
        let shell = shells.get(object as usize).map(|shell| &shell.name);
        shell.unwrap_or_else(|| &colliders[object as usize - shells.len()].name)
    }

    /// The smaller coefficient that either object sets, or else the scene's.
    pub fn friction(&self, objects: [u32; 2]) -> f64 {
        let Scene { shells, colliders, contact, .. } = self.scene;
        let own = |object: u32| match shells.get(object as usize) {
            Some(shell) => shell.friction,
            None => colliders[object as usize - shells.len()].friction,
        };
        objects.into_iter().filter_map(own).reduce(f64::min).unwrap_or(contact.friction)
    }

    /// A role for each vertex of `level`, none of them movable.
    pub fn roles(&self, level: &Level) -> Vec<Role> {
        let pieces = components(level.labels.len(), &level.mesh.triangles);
        let role = |(label, piece): (&Label, u32)| Role {
            offset: self.scene.shells[label.shell as usize].offset,
            piece,
            movable: false,
        };
        level.labels.iter().zip(pieces).map(role).collect()
    }

    /// The shells, at rest, with the colliders.
    pub fn surface(&self, mut shells: TriMesh, mut roles: Vec<Role>) -> Surface {
        let first = shells.positions.len() as u32;
        shells.append(&self.obstacles);
        roles.resize(shells.positions.len(), Role { offset: 0.0, piece: u32::MAX, movable: false });
        let planes = self.planes.iter().map(|plane| plane.map(|vertex| vertex + first)).collect();
        Surface::new(roles, shells.positions, shells.triangles, planes, self.scene.contact.distance)
    }
}
