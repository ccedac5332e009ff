//! The contact stages on the CPU, in f64.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::accd::Motion;
use super::hash::{self, Item, Lattice};
use super::{Barrier, Blocked, Clearance, Contact, ContactStages, Kind, Pair, Surface};
use crate::error::Result;
use crate::geometry::{Aabb, Vec3, gather};
use crate::parallel::{self, GRAIN};
use crate::profile::{Device, Profile};

/// The finest cell of the hash, over the median size of a moving edge's box.
const CELL_OVER_BOX: f64 = 2.0;

pub(crate) struct CpuContact {
    surface: Arc<Surface>,
    x: Vec<Vec3>,
    step: Vec<Vec3>,
    pairs: Vec<Pair>,
    profile: Profile,
}

impl CpuContact {
    pub fn new(profile: &Profile) -> Self {
        let profile = profile.clone();
        Self { surface: Arc::default(), x: vec![], step: vec![], pairs: vec![], profile }
    }

    #[inline(always)]
    fn motion(&self, kind: Kind, vertices: [u32; 4]) -> Motion {
        Motion::new(kind, gather(&self.x, vertices), gather(&self.step, vertices))
    }

    /// The pair, unless it is sure to stay `margin` out of reach.
    #[inline(always)]
    fn if_near(&self, kind: Kind, vertices: [u32; 4], margin: f64) -> Option<Pair> {
        let (pair, motion) = (Pair { kind, vertices, scale: 1.0 }, self.motion(kind, vertices));
        let separation = pair.closest(&self.x).separation;
        let near =
            |pair: &Pair| motion.may_come_within(pair.reach(&self.surface) + margin, &separation);
        Some(pair).filter(near).map(|pair| pair.scaled(&self.surface)).filter(near)
    }

    /// Each vertex's swept box, wide enough that the boxes of near pairs overlap.
    fn vertex_items(&self, margin: f64) -> Vec<Item> {
        let surface = &*self.surface;
        let bounds = |vertex: u32| {
            let (x, step) = (self.x[vertex as usize], self.step[vertex as usize]);
            let width = surface.role(vertex).offset + (surface.distance + margin) / 2.0;
            Aabb::around(&[x, x + step]).inflated(width)
        };
        let moves = |edge: &&[u32; 2]| edge.iter().any(|&end| surface.role(end).movable);
        let moving: Vec<_> = surface.edges.iter().filter(moves).collect();
        let sample = moving.iter().step_by(moving.len() / 256 + 1);
        let mut sizes: Vec<_> =
            sample.map(|&&[a, b]| bounds(a).union(&bounds(b)).size().max()).collect();
        sizes.sort_by(f64::total_cmp);
        let origin = moving.first().map_or(Vec3::zeros(), |edge| self.x[edge[0] as usize]);
        let lattice =
            Lattice::new(origin, CELL_OVER_BOX * sizes.get(sizes.len() / 2).unwrap_or(&1.0));
        parallel::map(self.x.len(), |v| {
            lattice.item(v as u32, &bounds(v as u32), surface.roles[v].movable)
        })
    }

    fn near_pairs(&self, margin: f64) -> Vec<Vec<Pair>> {
        let (surface, corners) = (&*self.surface, self.vertex_items(margin));
        let Surface { points, edges, triangles, .. } = surface;
        let points_and_triangles = || {
            let first = parallel::map(points.len(), |k| corners[points[k] as usize]);
            let second =
                parallel::map(triangles.len(), |k| Item::around(gather(&corners, triangles[k])));
            hash::overlaps(&first, Some(&second), |overlaps, found| {
                found.extend(overlaps.iter().filter_map(|&(point, triangle)| {
                    let [a, b, c] = triangles[triangle as usize];
                    self.if_near(Kind::PointTriangle, [points[point as usize], a, b, c], margin)
                }));
            })
        };
        let edges_and_edges = || {
            let items = parallel::map(edges.len(), |k| Item::around(gather(&corners, edges[k])));
            hash::overlaps(&items, None, |overlaps, found| {
                found.extend(overlaps.iter().filter_map(|&(i, j)| {
                    let [[a, b], [c, d]] = gather(edges, [i.min(j), i.max(j)]);
                    self.if_near(Kind::EdgeEdge, [a, b, c, d], margin)
                }));
            })
        };
        let (mut found, more) = rayon::join(edges_and_edges, points_and_triangles);
        found.extend(more);
        for &[a, b, c] in &surface.planes {
            let movable =
                points.par_iter().with_min_len(GRAIN).filter(|&&p| surface.role(p).movable);
            found.push(
                movable
                    .filter_map(|&p| self.if_near(Kind::PointPlane, [p, a, b, c], margin))
                    .collect(),
            );
        }
        found
    }
}

impl ContactStages for CpuContact {
    fn set_surface(&mut self, surface: &Arc<Surface>) -> Result<()> {
        self.surface = surface.clone();
        self.pairs.clear();
        Ok(())
    }

    fn set_path(&mut self, x: &[Vec3], step: &[Vec3]) -> Result<()> {
        x.clone_into(&mut self.x);
        step.clone_into(&mut self.step);
        Ok(())
    }

    fn find_pairs(&mut self, margin: f64) -> Result<usize> {
        self.profile.clone().time("broad_phase", Device::Cpu, || {
            let found = self.near_pairs(margin);
            self.pairs.clear();
            found.iter().for_each(|chunk| self.pairs.extend_from_slice(chunk));
        });
        Ok(self.pairs.len())
    }

    fn contacts(&mut self, barrier: Barrier) -> Result<Vec<Contact>> {
        let contact =
            |pair: &Pair| barrier.contact(pair, &self.surface, &gather(&self.x, pair.vertices));
        Ok(self
            .profile
            .time("contacts", Device::Cpu, || parallel::filter_map(&self.pairs, contact)))
    }

    fn barrier_change(&mut self, barrier: Barrier) -> Result<f64> {
        let change = |index: usize| {
            let pair = &self.pairs[index];
            let (start, step) = (gather(&self.x, pair.vertices), gather(&self.step, pair.vertices));
            let energy =
                |x| barrier.contact(pair, &self.surface, x).map_or(0.0, |contact| contact.energy);
            energy(&std::array::from_fn(|k| start[k] + step[k])) - energy(&start)
        };
        Ok(self
            .profile
            .time("barrier_energy", Device::Cpu, || parallel::sum(self.pairs.len(), change)))
    }

    fn blocked(&mut self, clearance: Clearance, horizon: f64) -> Result<Vec<Blocked>> {
        // Pairs past the horizon so far stop early. Positive floats are ordered as their bits are.
        let until = AtomicU64::new(1f64.to_bits());
        let test = |&pair: &Pair| {
            let (offset, bound) = (pair.offset(&self.surface), f64::from_bits(until.load(Relaxed)));
            let motion = self.motion(pair.kind, pair.vertices);
            let limit = motion.limit(offset, pair.scale.into(), &clearance, bound);
            if horizon * limit < bound {
                until.fetch_min((horizon * limit).to_bits(), Relaxed);
            }
            (limit < 1.0 && limit <= bound).then_some(Blocked { pair, limit })
        };
        Ok(self.profile.time("accd", Device::Cpu, || {
            let mut blocked = parallel::filter_map(&self.pairs, test);
            blocked.retain(|blocked| blocked.limit <= f64::from_bits(until.load(Relaxed)));
            blocked
        }))
    }
}
