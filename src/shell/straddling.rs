//! What a coarse mesh's hinges must add to their stiffness to stand for a fine mesh that rides on it.
//!
//! A fine triangle whose corners ride on different coarse triangles is strained when those turn
//! against each other, the more so the higher it rides. On a curved shell this can outweigh the
//! true bending a thousand times, and a Hessian that left it out would overshoot at every step.

use rayon::prelude::*;

use super::{Elements, Prolongation};
use crate::geometry::random::Random;
use crate::geometry::topology::{Edges, Lists};
use crate::geometry::{Vec3, gather};
use crate::linear::add_scaled;
use crate::parallel;

/// Half the square of θ²/10 has this curvature, over θ².
const CREASING: f64 = 0.06;
/// Random motions by which a rider is judged.
const PROBES: usize = 4;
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
        if from == to {
            return vec![];
        }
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
    /// Adds to each hinge the stiffness of the membranes of `fine` that straddle it, and raises its
    /// own to that of the hinges that do.
    pub(super) fn stiffen_for_straddlers(
        &mut self,
        rest: &[Vec3],
        map: &Prolongation,
        fine: &Elements,
    ) {
        let riding = Riding {
            coarse: self,
            rest,
            map,
            adjacency: Adjacency::of(&map.triangles),
            fine_rest: map.prolong(rest),
        };
        let of_hinges = parallel::map(fine.hinges.len(), |index| {
            let hinge = &fine.hinges[index];
            let (corners, folds) = riding.folds(hinge.vertices);
            Vec::from_iter(
                folds
                    .iter()
                    .map(|(crossed, step)| (*crossed, hinge.stiffness_along(&corners, step))),
            )
        });
        let of_membranes = parallel::map(fine.membranes.len(), |index| {
            let membrane = &fine.membranes[index];
            let (corners, folds) = riding.folds(membrane.vertices);
            // A crease of angle θ also cuts the triangle's corners, by about θ²/10 of its size.
            let creasing = CREASING * (2.0 * membrane.mu + membrane.lambda) / folds.len() as f64;
            Vec::from_iter(folds.iter().map(|(crossed, step)| {
                (*crossed, membrane.stiffness_at_rest(&corners, step), creasing)
            }))
        });
        let mut bending = vec![0.0; self.hinges.len()];
        of_hinges
            .into_iter()
            .flatten()
            .for_each(|(crossed, stiffness)| bending[crossed] += stiffness);
        self.hinges
            .iter_mut()
            .zip(bending)
            .for_each(|(hinge, bending)| hinge.stiffness = hinge.stiffness.max(bending));
        for (crossed, stiffness, creasing) in of_membranes.into_iter().flatten() {
            self.hinges[crossed].stiffness += fine.membrane_share * stiffness;
            self.hinges[crossed].creasing += fine.membrane_share * creasing;
        }
    }

    /// Softens those of these fine elements that ride badly, as slivers do: so far that together they
    /// resist a random motion of `coarse` no more than its own membranes do.
    pub(super) fn soften_outliers(&mut self, coarse: &Elements, rest: &[Vec3], map: &Prolongation) {
        let (fine_rest, mut random) = (map.prolong(rest), Random::new(0));
        let area: f64 = coarse.membranes.iter().map(|membrane| membrane.rest.area).sum();
        let size = 1e-7 * (area / coarse.membranes.len() as f64).sqrt();
        let probes = [(); PROBES].map(|()| {
            let step: Vec<_> = rest.iter().map(|_| size * random.in_cube()).collect();
            let mut carried =
                map.prolong(&Vec::from_iter(rest.iter().zip(&step).map(|(x, step)| x + step)));
            add_scaled(&mut carried, -1.0, &fine_rest);
            (step, carried)
        });
        // A coarse triangle's stiffness is shared among the two triangles and three hinges of each rider.
        let allowances = parallel::map(coarse.membranes.len(), |index| {
            let membrane = &coarse.membranes[index];
            let corners = gather(rest, membrane.vertices);
            let stiffness = |(step, _): &(Vec<Vec3>, _)| {
                membrane.stiffness_at_rest(&corners, &gather(step, membrane.vertices))
            };
            probes.iter().map(stiffness).sum::<f64>()
                / (5 * map.riders.get(index).len().max(1)) as f64
        });
        let kept = |vertices: &[u32], stiffness: &dyn Fn(&[Vec3]) -> f64| {
            let carriers = vertices.iter().map(|&vertex| map.anchors[vertex as usize].triangle);
            let allowed =
                carriers.map(|carrier| allowances[carrier as usize]).fold(f64::INFINITY, f64::min);
            (allowed / probes.iter().map(|(_, carried)| stiffness(carried)).sum::<f64>()).min(1.0)
        };
        let share = self.membrane_share;
        self.membranes.par_iter_mut().for_each(|membrane| {
            let (corners, vertices) = (gather(&fine_rest, membrane.vertices), membrane.vertices);
            let kept = kept(&vertices, &|step| {
                share * membrane.stiffness_at_rest(&corners, &gather(step, vertices))
            });
            (membrane.mu, membrane.lambda) = (kept * membrane.mu, kept * membrane.lambda);
        });
        self.hinges.par_iter_mut().for_each(|hinge| {
            let (corners, vertices) = (gather(&fine_rest, hinge.vertices), hinge.vertices);
            hinge.stiffness *=
                kept(&vertices, &|step| hinge.stiffness_along(&corners, &gather(step, vertices)));
        });
    }
}

/// A fine mesh on a coarse one, at rest.
struct Riding<'a> {
    coarse: &'a Elements,
    rest: &'a [Vec3],
    map: &'a Prolongation,
    adjacency: Adjacency,
    fine_rest: Vec<Vec3>,
}

impl Riding<'_> {
    /// A fine element's corners, and each coarse hinge between them with what a unit turn of it moves them by.
    fn folds<const N: usize>(&self, vertices: [u32; N]) -> ([Vec3; N], Vec<(usize, [Vec3; N])>) {
        let corners = gather(&self.fine_rest, vertices);
        let carriers = gather(&self.map.anchors, vertices).map(|anchor| anchor.triangle);
        let ways = carriers.map(|carrier| self.adjacency.between(carriers[0], carrier));
        let mut crossed = ways.concat();
        crossed.sort_unstable();
        crossed.dedup();
        let fold = |hinge: u32| {
            let [from, to, ..] = gather(self.rest, self.coarse.hinges[hinge as usize].vertices);
            let turned = |k: usize| (to - from).normalize().cross(&(corners[k] - from));
            (
                hinge as usize,
                std::array::from_fn(|k| {
                    if ways[k].contains(&hinge) { turned(k) } else { Vec3::zeros() }
                }),
            )
        };
        (corners, crossed.into_iter().map(fold).collect())
    }
}
