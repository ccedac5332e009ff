//! Damps Newton's method where it overreaches, and only there.
//!
//! A step that turns an edge also stretches it, which the quadratic model does not see. That goes
//! wrong in a few places at a time, where a wrinkle is about to snap, and more inertia would slow
//! the whole shell for their sake. Instead each edge remembers the tension that recent steps put in
//! it by surprise, and the Hessian gains the stiffness of a string under that tension. The energy,
//! and so the answer, do not change.

use crate::geometry::{Mat3, Vec3};
use crate::linear::{BlockMatrix, Freedom, can_move};
use crate::parallel;
use crate::shell::Elements;

/// What is left of the added stiffness after an iteration.
const MEMORY: f64 = 0.5;

struct Edge {
    ends: [u32; 2],
    /// Where the Hessian has the block of each end, and the block between them.
    blocks: [usize; 3],
    /// The membrane's along the edge, and what is added in every direction.
    stiffness: f64,
    added: f64,
}

pub(super) struct Tension(Vec<Edge>);

impl Tension {
    pub fn new(elements: &Elements, hessian: &BlockMatrix) -> Self {
        let edge = |(ends @ [low, high], stiffness): ([u32; 2], f64)| {
            let blocks = [(low, low), (high, high), (high, low)]
                .map(|(row, column)| hessian.place(row, column));
            Edge { ends, blocks, stiffness, added: 0.0 }
        };
        Self(elements.edge_stiffnesses().into_iter().map(edge).collect())
    }

    pub fn edges(&self) -> Vec<[u32; 2]> {
        self.0.iter().map(|edge| edge.ends).collect()
    }

    pub fn added(&self) -> Vec<f64> {
        self.0.iter().map(|edge| edge.added).collect()
    }

    /// Leaves out the edges that `freedom` holds at both ends.
    pub fn stiffen(&self, hessian: &mut BlockMatrix, freedom: &[Freedom]) {
        let is_free = |&end: &u32| freedom.get(end as usize).is_none_or(can_move);
        for Edge { blocks, added, .. } in self.0.iter().filter(|edge| edge.ends.iter().any(is_free))
        {
            for (&block, sign) in blocks.iter().zip([1.0, 1.0, -1.0]) {
                hessian.blocks[block] += Mat3::identity() * (sign * added);
            }
        }
    }

    /// The step from `x` is `moves`, where the linear system had `length × newton`.
    pub fn update(&mut self, x: &[Vec3], newton: &[Vec3], length: f64, moves: &[Vec3]) {
        parallel::update(&mut self.0, |_, edge| {
            let along =
                |values: &[Vec3]| values[edge.ends[0] as usize] - values[edge.ends[1] as usize];
            let (span, moved) = (along(x), along(moves));
            let unforeseen =
                span.dot(&(moved - length * along(newton))) + moved.norm_squared() / 2.0;
            let strain = (unforeseen / span.norm_squared()).abs().min(1.0);
            edge.added = (MEMORY * edge.added).max(edge.stiffness * strain);
        });
    }
}
