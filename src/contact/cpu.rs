//! The contact stages on the CPU, in f64.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::accd::Motion;
use super::batch::separations;
use super::hash::{self, Item, Lattice};
use super::sieve::Sieve;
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
    /// In chunks of one kind, each a task for a thread.
    pairs: Vec<Vec<Pair>>,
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

    /// Those of `count` candidates that may come within `margin` of their reach.
    #[inline(always)]
    fn near(
        &self,
        kind: Kind,
        count: usize,
        vertices: impl Fn(usize) -> [u32; 4],
        margin: f64,
    ) -> Vec<Pair> {
        let (surface, mut found) = (&*self.surface, Vec::with_capacity(count));
        separations(
            kind,
            count,
            |index| gather(&self.x, vertices(index)),
            |index, separation| {
                let pair = Pair { kind, vertices: vertices(index), scale: 1.0 };
                let is_near = |pair: &Pair| {
                    let distance = pair.reach(surface) + margin;
                    separation.norm_squared() <= distance * distance
                        || self.motion(kind, pair.vertices).may_come_within(distance, &separation)
                };
                if is_near(&pair) {
                    found.extend(
                        Some(pair.scaled(surface))
                            .filter(|pair| pair.scale == 1.0 || is_near(pair)),
                    );
                }
            },
        );
        found.shrink_to_fit();
        found
    }

    /// Calls `each(pair, separation)` for a chunk of pairs with its vertices at `x`.
    #[inline(always)]
    fn separate(pairs: &[Pair], x: &[Vec3], mut each: impl FnMut(&Pair, Vec3)) {
        let Some(&Pair { kind, .. }) = pairs.first() else { return };
        separations(
            kind,
            pairs.len(),
            |k| gather(x, pairs[k].vertices),
            |k, separation| each(&pairs[k], separation),
        );
    }

    /// Calls `each` for the contacts of a chunk of pairs with its vertices at `x`.
    #[inline(always)]
    fn touching(
        &self,
        pairs: &[Pair],
        x: &[Vec3],
        barrier: Barrier,
        mut each: impl FnMut(Contact),
    ) {
        Self::separate(pairs, x, |pair, separation| {
            if separation.norm_squared() < pair.reach(&self.surface).powi(2) {
                barrier
                    .contact(pair, &self.surface, &gather(x, pair.vertices))
                    .into_iter()
                    .for_each(&mut each);
            }
        });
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
        let sieve = Sieve::new(surface, &self.x, &self.step, margin);
        let points_and_triangles = || {
            let first = parallel::map(points.len(), |k| corners[points[k] as usize]);
            let second =
                parallel::map(triangles.len(), |k| Item::around(gather(&corners, triangles[k])));
            hash::overlaps(&first, Some(&second), |overlaps| {
                let kept = sifted(overlaps, |point, triangle| {
                    let (point, [a, b, c]) = (points[point as usize], triangles[triangle as usize]);
                    ([point, a, b, c], sieve.keeps([point], [a, b, c]))
                });
                self.near(Kind::PointTriangle, kept.len(), |k| kept[k], margin)
            })
        };
        let edges_and_edges = || {
            let items = parallel::map(edges.len(), |k| Item::around(gather(&corners, edges[k])));
            hash::overlaps(&items, None, |overlaps| {
                let kept = sifted(overlaps, |i, j| {
                    let [[a, b], [c, d]] = gather(edges, [i.min(j), i.max(j)]);
                    ([a, b, c, d], sieve.keeps([a, b], [c, d]))
                });
                self.near(Kind::EdgeEdge, kept.len(), |k| kept[k], margin)
            })
        };
        let (mut found, more) = rayon::join(edges_and_edges, points_and_triangles);
        found.extend(more);
        let movable: Vec<_> =
            points.iter().copied().filter(|&point| surface.role(point).movable).collect();
        for &[a, b, c] in &surface.planes {
            let near = |points: &[u32]| {
                self.near(Kind::PointPlane, points.len(), |k| [points[k], a, b, c], margin)
            };
            found.par_extend(movable.par_chunks(GRAIN).map(near));
        }
        found.retain(|chunk| !chunk.is_empty());
        found
    }
}

/// The vertices of the overlaps that `judge` keeps. There is no branch, as none could be foreseen.
#[inline(always)]
fn sifted(overlaps: &[(u32, u32)], judge: impl Fn(u32, u32) -> ([u32; 4], bool)) -> Vec<[u32; 4]> {
    let (mut kept, mut count) = (vec![[0; 4]; overlaps.len()], 0);
    for &(first, second) in overlaps {
        let (vertices, is_kept) = judge(first, second);
        kept[count] = vertices;
        count += usize::from(is_kept);
    }
    kept.truncate(count);
    kept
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
        self.pairs.clear();
        self.pairs = self.profile.time("broad_phase", Device::Cpu, || self.near_pairs(margin));
        Ok(self.pairs.iter().map(Vec::len).sum())
    }

    fn contacts(&mut self, barrier: Barrier) -> Result<Vec<Contact>> {
        let chunk = |pairs: &Vec<Pair>| {
            let mut contacts = vec![];
            self.touching(pairs, &self.x, barrier, |contact| contacts.push(contact));
            contacts
        };
        Ok(self.profile.time("contacts", Device::Cpu, || {
            self.pairs.par_iter().map(chunk).collect::<Vec<_>>().concat()
        }))
    }

    fn barrier_change(&mut self, barrier: Barrier) -> Result<f64> {
        Ok(self.profile.time("barrier_energy", Device::Cpu, || {
            let end: Vec<_> = self.x.iter().zip(&self.step).map(|(x, step)| x + step).collect();
            let change = |pairs: &Vec<Pair>| {
                let mut change = 0.0;
                self.touching(pairs, &end, barrier, |contact| change += contact.energy);
                self.touching(pairs, &self.x, barrier, |contact| change -= contact.energy);
                change
            };
            self.pairs.par_iter().map(change).collect::<Vec<_>>().iter().sum()
        }))
    }

    fn blocked(&mut self, clearance: Clearance, horizon: f64) -> Result<Vec<Blocked>> {
        // Pairs past the horizon so far stop early. Positive floats are ordered as their bits are.
        let until = AtomicU64::new(1f64.to_bits());
        let chunk = |pairs: &Vec<Pair>| {
            let mut blocked = vec![];
            Self::separate(pairs, &self.x, |&pair, separation| {
                let (offset, bound) =
                    (pair.offset(&self.surface), f64::from_bits(until.load(Relaxed)));
                let motion = self.motion(pair.kind, pair.vertices);
                let limit =
                    motion.limit_from(separation, offset, pair.scale.into(), &clearance, bound);
                if horizon * limit < bound {
                    until.fetch_min((horizon * limit).to_bits(), Relaxed);
                }
                if limit < 1.0 && limit <= bound {
                    blocked.push(Blocked { pair, limit });
                }
            });
            blocked
        };
        Ok(self.profile.time("accd", Device::Cpu, || {
            let mut blocked = self.pairs.par_iter().map(chunk).collect::<Vec<_>>().concat();
            blocked.retain(|blocked| blocked.limit <= f64::from_bits(until.load(Relaxed)));
            blocked
        }))
    }
}
