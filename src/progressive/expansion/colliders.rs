//! Carries the colliders onto the finer level, once the shells are there.

use std::sync::Arc;

use super::Expansion;
use crate::contact::Role;
use crate::error::Result;
use crate::geometry::{Vec3, gather};
use crate::progressive::hierarchy::Origin;

impl Expansion<'_> {
    /// Each vertex starts on its ancestor, which leaves the surface as it is. It slides to its foot,
    /// and then makes for its target as far as the shells allow. The next solve drives it the rest
    /// of the way, which is across the surface, so that friction drags no shell along.
    pub(super) fn expand_colliders(&mut self) -> Result<()> {
        let (fine, scene) = (self.fine, &self.world.scene);
        let (first, origins) = (fine.labels.len(), &fine.obstacle_origins);
        if origins.is_empty() {
            return Ok(());
        }
        let coarse = self.state.x.split_off(first);
        self.state.x.extend(origins.iter().map(|origin| coarse[origin.ancestor as usize]));
        let roles = self.roles.iter().map(|&role| Role { movable: true, ..role }).collect();
        let surface = Arc::new(self.world.surface(fine.mesh.clone(), roles, &fine.obstacles));
        self.backend.contact.set_surface(&surface, 0.0)?;

        let foot = |&Origin { foot: (corners, weights), .. }: &Origin| {
            gather(&coarse, corners).iter().zip(weights).map(|(x, weight)| weight * x).sum()
        };
        let targets = fine.obstacles.targets(scene, scene.time.time_of(self.state.frame));
        for goals in [origins.iter().map(foot).collect(), targets] {
            let mut step = vec![Vec3::zeros(); first];
            step.extend(goals.iter().zip(&self.state.x[first..]).map(|(goal, x)| goal - x));
            let stopped = self.advance(step)?;
            // A vertex that missed by rounding alone would count as driven.
            for (vertex, goal) in (first..).zip(goals) {
                if stopped.binary_search(&(vertex as u32)).is_err() {
                    self.state.x[vertex] = goal;
                }
            }
        }
        Ok(())
    }
}
