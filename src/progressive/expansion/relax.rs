//! Patch relaxation: a few Newton steps where an advance left triangles cramped or gaps narrow.

use std::sync::Arc;

use super::Expansion;
use crate::contact::Barrier;
use crate::error::Result;
use crate::geometry::{RestShape, Vec3, gather};
use crate::implicit::Goal;
use crate::progressive::equilibrium;
use crate::progressive::problem::Problem;
use crate::progressive::workspace::Workspace;
use crate::shell::{Elements, Model};

/// A triangle is cramped below this share of its rest area, and a gap below this share of the
/// contact distance.
const CRAMPED_AREA: f64 = 0.2;
const CRAMPED_GAP: f64 = 0.02;
const GOAL: Goal = Goal { tolerance: 0.05, may_settle: true, iterations: 8, saddles: 0 };

impl Expansion<'_> {
    /// `stopped` are the vertices that fell short of their targets.
    pub(super) fn relax(&mut self, stopped: &[u32]) -> Result<()> {
        let cramped = self.cramped(stopped)?;
        if cramped.is_empty() {
            return Ok(());
        }
        let free = self.mesh.with_ring(&cramped);
        // With the next ring of triangles, every hinge of a free vertex is in the patch.
        let (numbers, triangles) = self.mesh.around(&self.mesh.with_ring(&free));
        let patch = RestShape::posed(&self.mesh.rest, &triangles);
        let (labels, materials) = (&self.fine.labels, self.fine.materials.select(&numbers));
        let model = Arc::new(Model::new(Elements::new(patch, materials)));
        let (surface, pinning) = (self.surface(free.iter().copied()), self.pinning());
        let mut freedom = vec![[false; 3]; surface.roles.len()];
        for vertex in free.into_iter().map(|vertex| vertex as usize) {
            freedom[vertex] =
                self.world.pin_sets.constraint(&pinning, labels[vertex], &Vec3::zeros()).freedom();
        }
        let objects = self.fine.objects(&self.coarse.0.obstacles);
        let problem = Problem::unloaded(self.world, model, patch, objects, surface, freedom)
            .without_offsets();

        // The barrier must stand up to the membrane, which is far from balance here.
        let barrier = self.state.barrier;
        let force = 1e-2 * problem.scales.rigidity / (patch.triangles.len() as f64).sqrt();
        self.state.barrier = Barrier { force: force.max(barrier.force), ..barrier };
        let workspace = Workspace::new(&problem, self.backend, self.profile);
        equilibrium::solve((workspace, None), &mut self.state, GOAL, &mut |_| Ok(()))?;
        (self.state.barrier, self.state.anchors) = (barrier, vec![]);
        Ok(())
    }

    fn cramped(&mut self, stopped: &[u32]) -> Result<Vec<u32>> {
        if stopped.is_empty() {
            return Ok(vec![]);
        }
        let area = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).norm();
        let (x, mut cramped) = (&self.state.x, vec![]);
        for corners in self.mesh.around(stopped).1 {
            if area(gather(x, corners)) < CRAMPED_AREA * area(gather(&self.mesh.rest, corners)) {
                cramped.extend(corners);
            }
        }
        for contact in self.backend.contact.contacts(x, self.state.barrier)? {
            if contact.relative_gap(self.backend.contact.surface(), 0.0) < CRAMPED_GAP {
                cramped.extend(contact.pair.vertices);
            }
        }
        cramped.retain(|vertex| stopped.binary_search(vertex).is_ok());
        Ok(cramped)
    }
}
