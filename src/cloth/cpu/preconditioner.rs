//! Eases a residual at every node and at every one of the fabric's hats.

use super::chunks::by_chunks;
use super::matrix::{Block, Quad, ROWS, narrow};
use crate::cloth::hats::{Hats, Parents, SOFTENING};
use crate::geometry::{Mat3, Vec3};
use crate::linear::{Freedom, filtered_inverse};
use crate::parallel;

/// Hats in one task.
const HATS: usize = ROWS / 8;
/// A hat's block is raised by this share of its trace, which outweighs the rounding of its sum.
pub(super) const SAFETY: f64 = 1e-6;
/// That of `cloth/hats.wgsl`, which inverts in f32.
pub(super) const SAFETY_ON_GPU: f64 = 1e-3;

/// Its lists have an entry for each point of the hats.
pub(super) struct Preconditioner<'a> {
    hats: &'a Hats,
    inverses: Vec<Block>,
    /// 1 along the free axes.
    free: Vec<Quad>,
    loads: Vec<Quad>,
    pub eased: Vec<Quad>,
}

impl<'a> Preconditioner<'a> {
    /// `blocks(node)` are its block of the diagonal, and what holds it when its neighbours move with it.
    pub fn new(
        hats: &'a Hats,
        freedom: &[Freedom],
        safety: f64,
        blocks: impl Fn(usize) -> [Block; 2] + Sync,
    ) -> Self {
        let (count, nodes) = (hats.parents.len(), hats.levels[0].len());
        let mask = |node: usize| Vec3::from(freedom[node].map(f64::from));
        let of_node = |node: usize| {
            let ([diagonal, mut hold], mut stiffness) = (blocks(node), Block::default());
            let held =
                diagonal.widen().diagonal().component_mul(&mask(node).map(|free| 1.0 - free));
            hold.add(1.0, &Block::new(&Mat3::from_diagonal(&held)));
            stiffness.add(hats.shares[node], &diagonal);
            (Block::new(&filtered_inverse(&diagonal.widen(), freedom[node])), [hold, stiffness])
        };
        let (mut inverses, mut sums): (Vec<_>, Vec<_>) =
            parallel::map(nodes, of_node).into_iter().unzip();
        for level in &hats.levels[1..] {
            let of_hat = |k: usize| {
                let [mut hold, mut stiffness, mut softer] = [Block::default(); 3];
                for (child, weight) in hats.children_of(level.start + k) {
                    hold.add(weight, &sums[child][0]);
                    stiffness.add(weight, &sums[child][1]);
                }
                softer.add(SOFTENING, &stiffness);
                let whole = hold.widen() + stiffness.widen();
                let safe = whole + Mat3::from_diagonal_element(safety * whole.trace());
                (Block::new(&filtered_inverse(&safe, [true; 3])), [hold, softer])
            };
            for (inverse, sum) in parallel::map(level.len(), of_hat) {
                inverses.push(inverse);
                sums.push(sum);
            }
        }
        let mut free = Vec::from_iter((0..nodes).map(|node| narrow(&mask(node))));
        free.resize(count, narrow(&Vec3::repeat(1.0)));
        Self {
            hats,
            inverses,
            free,
            loads: vec![Quad::ZERO; count],
            eased: vec![Quad::ZERO; count],
        }
    }

    /// Sets `eased`, and returns its product with the nodes' loads.
    pub fn apply(&mut self) -> f64 {
        let Self { hats, inverses, free, loads, eased } = self;
        for level in &hats.levels[1..] {
            let (finer, own) = loads[..level.end].split_at_mut(level.start);
            by_chunks(
                own.chunks_mut(HATS),
                #[inline(always)]
                |number, own| {
                    for (point, load) in (level.start + number * HATS..).zip(own) {
                        let shares =
                            hats.children_of(point).map(|(child, weight)| finer[child] * weight);
                        *load = shares.fold(Quad::ZERO, |sum, share| sum + share);
                    }
                    Quad::ZERO
                },
            );
        }
        let mut size = 0.0;
        for level in hats.levels.iter().rev() {
            let (own, coarser) = eased[level.start..].split_at_mut(level.len());
            size = by_chunks(
                own.chunks_mut(ROWS),
                #[inline(always)]
                |number, own| {
                    let (first, mut size) = (level.start + number * ROWS, Quad::ZERO);
                    let points = first..first + own.len();
                    let (parents, free) = (&hats.parents[points.clone()], &free[points.clone()]);
                    let (inverses, loads) = (&inverses[points.clone()], &loads[points]);
                    for k in 0..own.len() {
                        let mut eased = inverses[k].times(&loads[k]);
                        if !coarser.is_empty() {
                            let Parents { points, weights } = &parents[k];
                            let from =
                                |j: usize| coarser[points[j] as usize - level.end] * weights[j];
                            eased += ((from(0) + from(1)) + (from(2) + from(3))) * free[k];
                        }
                        own[k] = eased;
                        size += eased * loads[k];
                    }
                    size
                },
            );
        }
        size
    }

    /// Where the caller puts the nodes' loads, with the masks to multiply them by.
    pub fn chunks(&mut self) -> impl Iterator<Item = (&mut [Quad], &[Quad])> {
        self.loads.chunks_mut(ROWS).zip(self.free.chunks(ROWS))
    }
}
