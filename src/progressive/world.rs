//! What surrounds the shells on every level: the colliders, as vertices that follow the shells' own.

use std::sync::Arc;

use super::accelerations::Switches;
use super::hierarchy::{Label, Level};
use super::holds::{Hold, PinSets};
use super::loads::Loading;
use crate::contact::{Role, Surface};
use crate::geometry::topology::components;
use crate::geometry::{Aabb, TriMesh, Vec3};
use crate::scene::{Obstacles, Scene};

pub(super) struct World {
    pub scene: Arc<Scene>,
    pub pin_sets: PinSets,
    pub loading: Loading,
    /// The diagonal of the shells' box at the start.
    pub size: f64,
    pub switches: Switches,
}

impl World {
    pub fn new(scene: &Arc<Scene>) -> Self {
        let shells = Aabb::around(scene.shells.iter().flat_map(|shell| &shell.mesh.positions));
        let size = shells.size().norm();
        Self {
            scene: scene.clone(),
            pin_sets: PinSets::of(scene).0,
            loading: Loading::new(scene),
            size,
            switches: Switches::default(),
        }
    }

    /// What holds each vertex of `level`, and then each of the colliders'.
    pub fn holds(&self, level: &Level, time: f64) -> Vec<Hold> {
        let (shells, obstacles) = (&self.scene.shells, &level.obstacles);
        let pinning = self.pin_sets.at(&self.scene, time);
        let carried = |(&object, target): (&u32, Vec3)| {
            let collider = object - shells.len() as u32;
            Hold { holders: [Some(collider); 3], target }
        };
        let pinned = level
            .labels
            .iter()
            .zip(&level.mesh.positions)
            .map(|(&label, start)| pinning.hold(label, start));
        pinned
            .chain(obstacles.owners.iter().zip(obstacles.targets(&self.scene, time)).map(carried))
            .collect()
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

    /// The shells, as they start, with the colliders.
    pub fn surface(
        &self,
        mut shells: TriMesh,
        mut roles: Vec<Role>,
        obstacles: &Obstacles,
    ) -> Surface {
        let first = shells.positions.len() as u32;
        shells.append(&obstacles.mesh);
        roles.resize(shells.positions.len(), Role { offset: 0.0, piece: u32::MAX, movable: false });
        let planes =
            obstacles.planes.iter().map(|plane| plane.map(|vertex| vertex + first)).collect();
        Surface::new(roles, shells.positions, shells.triangles, planes, self.scene.contact.distance)
    }
}
