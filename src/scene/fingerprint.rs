//! Tells whether a scene is still the one that a state was saved from.

use serde::{Deserialize, Serialize};

use super::file::paths;
use super::{Collider, Method, Scene, Shell, SolidBody};
use crate::geometry::TriMesh;
use crate::io::sealed::checksum;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// Of everything in the document but its paths, so that meshes may be moved.
    settings: u32,
    /// Of what each object took from its files: shells, particles, solids, rigid bodies, colliders.
    objects: Vec<u32>,
}

impl Fingerprint {
    pub fn of(scene: &Scene) -> Self {
        let mut document = scene.resolved.clone();
        paths::values(&mut document).for_each(String::clear);
        let mesh = |mesh: &TriMesh| checksum(&(&mesh.positions, &mesh.triangles));
        let shell = |shell: &Shell| {
            let pins = shell.pins.iter().map(|pin| &pin.vertices);
            let selected =
                Vec::from_iter(pins.chain(shell.loads.iter().map(|load| &load.vertices)));
            let start = checksum(&(mesh(&shell.mesh), selected));
            let shape = shell.rest.as_ref().map_or(start, |rest| checksum(&(start, rest)));
            match (scene.method, &shell.subdivided) {
                (Method::Cloth(_), _) => checksum(&(shape, &shell.cloth.uvs)),
                (_, Some(own)) => checksum(&(shape, &shell.cloth.uvs, &own.cage.polygons.starts)),
                _ => shape,
            }
        };
        let solid = |solid: &SolidBody| {
            let pins = solid.pins.iter().map(|pin| &pin.vertices);
            let selected =
                Vec::from_iter(pins.chain(solid.loads.iter().map(|load| &load.vertices)));
            checksum(&(&solid.mesh.positions, &solid.mesh.tetrahedra, selected))
        };
        let collider = |collider: &Collider| {
            let poses = collider.sequence.iter().flat_map(|sequence| &sequence.poses).skip(1);
            poses.fold(collider.mesh().map_or(0, mesh), |sum, pose| checksum(&(sum, pose)))
        };
        let shells = scene.shells.iter().map(shell);
        let matter = shells.chain(scene.particles.iter().map(|body| mesh(&body.mesh)));
        let matter = matter.chain(scene.solids.iter().map(solid));
        let matter = matter.chain(scene.rigids.iter().map(|body| mesh(&body.mesh)));
        Self {
            settings: checksum(&document),
            objects: matter.chain(scene.colliders.iter().map(collider)).collect(),
        }
    }

    /// What has changed in `scene`, whose fingerprint this is, since `earlier` was taken.
    pub fn change_since(&self, earlier: &Self, scene: &Scene) -> Option<String> {
        if self.settings != earlier.settings || self.objects.len() != earlier.objects.len() {
            return Some("`scene.json`".into());
        }
        let shells = scene.shells.iter().map(|shell| &shell.name);
        let names = shells.chain(scene.particles.iter().map(|body| &body.name));
        let names = names.chain(scene.solids.iter().map(|body| &body.name));
        let names = names.chain(scene.rigids.iter().map(|body| &body.name));
        let names = names.chain(scene.colliders.iter().map(|collider| &collider.name));
        let mut objects = names.zip(self.objects.iter().zip(&earlier.objects));
        objects
            .find(|(_, (now, then))| now != then)
            .map(|(name, _)| format!("the mesh of `{name}`"))
    }
}
