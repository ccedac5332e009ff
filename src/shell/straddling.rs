//! What a coarse mesh's hinges must add to their stiffness to stand for a fine mesh that rides on it.
//!
//! A fine triangle whose corners ride on different coarse triangles is strained when those turn
//! against each other, the more so the higher it rides. On a curved shell this can outweigh the
//! true bending a thousand times, and a Hessian that left it out would overshoot at every step.

use super::{Elements, Prolongation};
use crate::geometry::topology::{Edges, Lists};
use crate::geometry::{Vec3, gather};
use crate::parallel;

/// Half the square of θ²/10 has this curvature, over θ².
const CREASING: f64 = 0.06;
/// The most coarse triangles searched for a way from one corner's to another's.
const SEARCHED: usize = 64;

/// The coarse triangles, joined across their hinges.
struct Adjacency {
    /// The two triangles of each hinge, and the places `2 × hinge + side` of each triangle.
    wings: Vec<[u32; 2]>,
    sides: Lists,
}

impl Adjacency {
    /// The hinges are numbered as [`Elements::new`] numbers them.
    fn of(triangles: &[[u32; 3]]) -> Self {
        let edges = Edges::of(triangles);
        let inner = edges.sides().filter(|sides| sides.len() == 2);
        let wings: Vec<_> = inner.map(|sides| [sides[0].triangle, sides[1].triangle]).collect();
        Self { sides: Lists::incidence(triangles.len(), wings.iter().copied()), wings }
    }

    /// The hinges on a shortest way between two triangles.
    fn between(&self, from: u32, to: u32) -> Vec<u32> {
        // Each triangle reached, with the entry that it was reached from and the hinge crossed.
        let (mut reached, mut next) = (vec![(from, 0, 0)], 0);
        while next < reached.len().min(SEARCHED) && reached[next].0 != to {
            for &side in self.sides.get(reached[next].0 as usize) {
                let beyond = self.wings.as_flattened()[side as usize ^ 1];
                if reached.iter().all(|&(triangle, ..)| triangle != beyond) {
                    reached.push((beyond, next, side / 2));
                }
            }
            next += 1;
        }
        let mut entry = reached.iter().position(|&(triangle, ..)| triangle == to).unwrap_or(0);
        let mut hinges = vec![];
        while entry != 0 {
            hinges.push(reached[entry].2);
            entry = reached[entry].1;
        }
        hinges
    }
}

impl Elements {
    /// Adds to each hinge the stiffness of the membranes of `fine` that straddle it.
    pub(super) fn stiffen_for_straddlers(
        &mut self,
        rest: &[Vec3],
        map: &Prolongation,
        fine: &Elements,
    ) {
        let (adjacency, fine_rest) = (Adjacency::of(&map.triangles), map.prolong(rest));
        let stiffnesses = parallel::map(fine.membranes.len(), |index| {
            let membrane = &fine.membranes[index];
            let corners = gather(&fine_rest, membrane.vertices);
            let carriers = gather(&map.anchors, membrane.vertices).map(|anchor| anchor.triangle);
            let ways = carriers.map(|carrier| adjacency.between(carriers[0], carrier));
            let mut crossed = ways.concat();
            crossed.sort_unstable();
            crossed.dedup();
            let stiffness = |&hinge: &u32| {
                let [from, to, ..] = gather(rest, self.hinges[hinge as usize].vertices);
                let turned = |k: usize| (to - from).normalize().cross(&(corners[k] - from));
                let step = [0, 1, 2]
                    .map(|k| if ways[k].contains(&hinge) { turned(k) } else { Vec3::zeros() });
                // A crease of angle θ also cuts the triangle's corners, by about θ²/10 of its size.
                let creasing =
                    CREASING * (2.0 * membrane.mu + membrane.lambda) / crossed.len() as f64;
                (
                    hinge,
                    [membrane.stiffness_at_rest(&corners, &step), creasing]
                        .map(|k| fine.membrane_share * k),
                )
            };
            crossed.iter().map(stiffness).collect::<Vec<_>>()
        });
        for (hinge, [stiffness, creasing]) in stiffnesses.into_iter().flatten() {
            self.hinges[hinge as usize].stiffness += stiffness;
            self.hinges[hinge as usize].creasing += creasing;
        }
    }
}
