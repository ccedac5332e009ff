//! Relaxes a residual at every node and at every one of the fabric's coarse basis functions.

use std::ops::Range;

use super::matrix::{Block, PARALLEL_FROM, ROWS};
use crate::cloth::coarse_basis::{CoarseBasis, Parents, SOFTENING};
use crate::cloth::quad::{Quad, narrow, widen};
use crate::geometry::{Mat3, Vec3};
use crate::linear::{Freedom, filtered_inverse};
use crate::parallel::{self, by_chunks};

const FUNCTIONS_IN_A_TASK: usize = ROWS / 8;

/// Its lists have an entry for each point of the basis.
pub(super) struct Preconditioner<'a> {
    basis: &'a CoarseBasis,
    inverses: Vec<Block>,
    /// 1 along the free axes.
    free: Vec<Quad>,
    /// These two are of the basis functions alone: the residual that each gathers, and its move.
    loads: Vec<Quad>,
    moves: Vec<Quad>,
}

impl<'a> Preconditioner<'a> {
    /// `blocks(node)` are its block of the diagonal, and what holds it when its neighbours move with it.
    pub fn new(
        basis: &'a CoarseBasis,
        freedom: &[Freedom],
        safety: f64,
        blocks: impl Fn(usize) -> [Block; 2] + Sync,
    ) -> Self {
        let (count, nodes) = (basis.parents.len(), basis.levels[0].len());
        let mask = |node: usize| Vec3::from(freedom[node].map(f64::from));
        let of_node = |node: usize| {
            let ([diagonal, mut hold], mut stiffness) = (blocks(node), Block::default());
            let held =
                diagonal.widen().diagonal().component_mul(&mask(node).map(|free| 1.0 - free));
            hold.add(1.0, &Block::new(&Mat3::from_diagonal(&held)));
            stiffness.add(basis.shares[node], &diagonal);
            (Block::new(&filtered_inverse(&diagonal.widen(), freedom[node])), [hold, stiffness])
        };
        let (mut inverses, mut sums): (Vec<_>, Vec<_>) =
            parallel::map(nodes, of_node).into_iter().unzip();
        for level in &basis.levels[1..] {
            let of_function = |k: usize| {
                let [mut hold, mut stiffness, mut softer] = [Block::default(); 3];
                for (child, weight) in basis.children_of(level.start + k) {
                    hold.add(weight, &sums[child][0]);
                    stiffness.add(weight, &sums[child][1]);
                }
                softer.add(SOFTENING, &stiffness);
                let whole = hold.widen() + stiffness.widen();
                let safe = whole + Mat3::from_diagonal_element(safety * whole.trace());
                (Block::new(&filtered_inverse(&safe, [true; 3])), [hold, softer])
            };
            for (inverse, sum) in parallel::map(level.len(), of_function) {
                inverses.push(inverse);
                sums.push(sum);
            }
        }
        let mut free = Vec::from_iter((0..nodes).map(|node| narrow(&mask(node))));
        free.resize(count, narrow(&Vec3::repeat(1.0)));
        Self {
            basis,
            inverses,
            free,
            loads: vec![Quad::ZERO; count - nodes],
            moves: vec![Quad::ZERO; count - nodes],
        }
    }

    /// Sets `preconditioned`, and returns its product with the residual.
    pub fn apply(&mut self, residual: &[Quad], preconditioned: &mut [Quad]) -> f64 {
        let (mut loads, mut moves) =
            (std::mem::take(&mut self.loads), std::mem::take(&mut self.moves));
        let (levels, nodes) = (&self.basis.levels, residual.len());
        for level in &levels[1..] {
            let (finer, loads) = loads[..level.end - nodes].split_at_mut(level.start - nodes);
            match finer.is_empty() {
                true => self.restrict(level, loads, |node| residual[node] * self.free[node]),
                false => self.restrict(level, loads, |child| finer[child - nodes]),
            }
        }
        for level in levels[1..].iter().rev() {
            let (moves, coarser) = moves[level.start - nodes..].split_at_mut(level.len());
            self.prolong(level, &loads[level.start - nodes..], moves, coarser);
        }
        let rho = self.prolong(&levels[0], residual, preconditioned, &moves);
        (self.loads, self.moves) = (loads, moves);
        rho
    }

    #[inline(always)]
    fn restrict(
        &self,
        level: &Range<usize>,
        loads: &mut [Quad],
        load_of: impl Fn(usize) -> Quad + Sync,
    ) {
        by_chunks(
            loads.chunks_mut(FUNCTIONS_IN_A_TASK),
            PARALLEL_FROM,
            #[inline(always)]
            |chunk, loads| {
                for (point, load) in (level.start + chunk * FUNCTIONS_IN_A_TASK..).zip(loads) {
                    *load = self
                        .basis
                        .children_of(point)
                        .map(|(child, weight)| load_of(child) * weight)
                        .sum();
                }
                []
            },
        );
    }

    /// Each point moves by its own load, and with its parents. Returns the product of moves and
    /// loads.
    fn prolong(
        &self,
        level: &Range<usize>,
        loads: &[Quad],
        moves: &mut [Quad],
        coarser: &[Quad],
    ) -> f64 {
        let chunks = moves.chunks_mut(ROWS).zip(loads.chunks(ROWS));
        let [work] = by_chunks(
            chunks,
            PARALLEL_FROM,
            #[inline(always)]
            |chunk, (moves, loads)| {
                let (first, mut work) = (level.start + chunk * ROWS, Quad::ZERO);
                let points = first..first + moves.len();
                let (parents, free) =
                    (&self.basis.parents[points.clone()], &self.free[points.clone()]);
                let (inverses, loads) = (&self.inverses[points], &loads[..moves.len()]);
                for k in 0..moves.len() {
                    let mut way = inverses[k].times(&loads[k]);
                    if !coarser.is_empty() {
                        let Parents { points, weights } = &parents[k];
                        let from = |j: usize| coarser[points[j] as usize - level.end] * weights[j];
                        way += ((from(0) + from(1)) + (from(2) + from(3))) * free[k];
                    }
                    (moves[k], work) = (way, work + way * loads[k]);
                }
                [widen(&work).sum()]
            },
        );
        work
    }
}
