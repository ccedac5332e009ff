//! The CPU's list of near pairs. Each remembers how far it is out of reach, so that a short step
//! looks only at those that it may bring within it.

use rayon::prelude::*;

use super::{Kind, Pair, Surface};
use crate::geometry::{Vec3, gather};
use crate::parallel::{self, GRAIN};

/// Outweighs the rounding of a length to f32.
const ROUNDING: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(super) struct Listed {
    pub pair: Pair,
    /// At most its distance less its reach.
    slack: f32,
}

impl Listed {
    #[inline(always)]
    pub fn new(pair: Pair, separation: &Vec3, surface: &Surface) -> Self {
        // A plane that turns moves farther than its three vertices do.
        let slack = match pair.kind {
            Kind::PointPlane => 0.0,
            _ => (1.0 - ROUNDING) * separation.norm() - pair.reach(surface),
        };
        Self { pair, slack: slack as f32 }
    }

    #[inline(always)]
    pub fn may_touch(&self) -> bool {
        self.slack <= 0.0
    }

    /// Once each vertex has gone no farther than its entry of `ways`.
    #[inline(always)]
    fn after(self, ways: &[f32]) -> Self {
        let [a, b, c, d] = gather(ways, self.pair.vertices);
        let closing = match self.pair.kind {
            Kind::EdgeEdge => a.max(b) + c.max(d),
            _ => a + b.max(c).max(d),
        };
        Self { slack: self.slack - closing, ..self }
    }
}

#[derive(Default)]
pub(super) struct PairList {
    /// Each is of one kind, and is a task for a thread.
    chunks: Vec<Vec<Listed>>,
    /// The positions that the slacks are of.
    x: Vec<Vec3>,
}

impl PairList {
    pub fn len(&self) -> usize {
        self.chunks.iter().map(Vec::len).sum()
    }

    /// Moves to `x`, and lets `change` at each chunk.
    pub fn update<T: Send>(
        &mut self,
        x: &[Vec3],
        change: impl Fn(&mut Vec<Listed>) -> T + Sync,
    ) -> Vec<T> {
        let ways = self.ways(|k| [x[k]; 2]);
        x.clone_into(&mut self.x);
        let each = |chunk: &mut Vec<Listed>| {
            chunk.iter_mut().for_each(|listed| *listed = listed.after(&ways));
            change(chunk)
        };
        self.chunks.par_iter_mut().map(each).collect()
    }

    /// Adds chunks that were measured where the last update was, and joins those that are small.
    pub fn extend(&mut self, chunks: Vec<Vec<Listed>>) {
        self.chunks.extend(chunks);
        self.chunks.retain(|chunk| !chunk.is_empty());
        self.chunks.dedup_by(|later, earlier| {
            let fits =
                later[0].pair.kind == earlier[0].pair.kind && later.len() + earlier.len() <= GRAIN;
            if fits {
                earlier.append(later);
            }
            fits
        });
    }

    /// Maps the pairs of each chunk that a path moves. With `in_reach`, those are left out too
    /// that surely stay out of reach.
    pub fn map_moving<T: Send>(
        &self,
        (x, step): (&[Vec3], &[Vec3]),
        in_reach: bool,
        map: impl Fn(&[Pair]) -> T + Sync,
    ) -> Vec<T> {
        let ways = self.ways(|k| [x[k], x[k] + step[k]]);
        let moves = Vec::from_iter(step.iter().map(|step| *step != Vec3::zeros()));
        let each = |due: &mut Vec<Pair>, chunk: &Vec<Listed>| {
            // There is no branch, as none could be foreseen.
            due.resize(due.len().max(chunk.len()), chunk[0].pair);
            let mut count = 0;
            for listed in chunk {
                let [a, b, c, d] = gather(&moves, listed.pair.vertices);
                due[count] = listed.pair;
                count +=
                    usize::from((a | b | c | d) & (!in_reach | listed.after(&ways).may_touch()));
            }
            map(&due[..count])
        };
        self.chunks.par_iter().map_init(Vec::new, each).collect()
    }

    /// For each vertex, how far it is from the farther of its two `ends`.
    fn ways(&self, ends: impl Fn(usize) -> [Vec3; 2] + Sync) -> Vec<f32> {
        parallel::map(self.x.len(), |k| {
            let [first, second] = ends(k).map(|end| (end - self.x[k]).norm_squared());
            ((1.0 + ROUNDING) * first.max(second).sqrt()) as f32
        })
    }
}
