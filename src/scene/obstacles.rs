//! All the colliders of a scene with shells, as one mesh.

use super::{ColliderShape, Scene};
use crate::geometry::{Aabb, TriMesh, Vec3};

#[derive(Default, Clone)]
pub(crate) struct Obstacles {
    /// Every collider's mesh at the start, and three vertices for each plane.
    pub mesh: TriMesh,
    pub planes: Vec<[u32; 3]>,
    /// The object of each vertex. Shells are counted first, then colliders.
    pub owners: Vec<u32>,
    /// Each vertex's number in its own collider's mesh.
    pub originals: Vec<u32>,
}

impl Obstacles {
    pub fn whole(scene: &Scene) -> Self {
        let shells = Aabb::around(scene.shells.iter().flat_map(|shell| &shell.mesh.positions));
        let (size, mut all) = (shells.size().norm(), Self::default());
        for (object, collider) in (scene.shells.len() as u32..).zip(&scene.colliders) {
            let first = all.owners.len() as u32;
            match &collider.shape {
                ColliderShape::Mesh(mesh) => all.mesh.append(mesh),
                ColliderShape::Plane { point, normal } => {
                    let foot = shells.centre() - normal * normal.dot(&(shells.centre() - point));
                    let along = normal.cross(&Vec3::ith(normal.abs().imin(), 1.0)).normalize();
                    let across = normal.cross(&along);
                    all.planes.push([first, first + 1, first + 2]);
                    all.mesh.positions.extend([foot, foot + size * along, foot + size * across]);
                }
            }
            all.owners.resize(all.mesh.positions.len(), object);
            all.originals.extend(0..all.owners.len() as u32 - first);
        }
        all
    }

    /// Where each vertex belongs at `time`.
    pub fn targets(&self, scene: &Scene, time: f64) -> Vec<Vec3> {
        let placings = Vec::from_iter(scene.colliders.iter().map(|c| c.placing(time)));
        let target = |(vertex, start): (usize, &Vec3)| {
            let placing = &placings[self.owners[vertex] as usize - scene.shells.len()];
            placing(self.originals[vertex] as usize, start)
        };
        self.mesh.positions.iter().enumerate().map(target).collect()
    }
}
