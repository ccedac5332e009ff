//! The system of a step, as conjugate gradients take it. As in `cloth/system.wgsl`.

use super::matrix::{Block, Loose, Matrix, PARALLEL_FROM, ROWS};
use super::preconditioner::Preconditioner;
use crate::cloth::fabric::Fabric;
use crate::cloth::quad::{Quad, narrow, widen};
use crate::cloth::stages::{Solution, System};
use crate::geometry::Vec3;
use crate::geometry::topology::Lists;
use crate::linear::conjugate_gradients::{CpuSystem, Vectors, on_cpu};
use crate::parallel::by_chunks;

/// The matrix with its loose springs.
struct Operator<'a> {
    fabric: &'a Fabric,
    matrix: &'a Matrix,
    loose: Vec<Loose>,
    /// For each node, its places among their ends.
    ends: Lists,
    forces: Vec<Quad>,
}

struct Solve<'a> {
    operator: Operator<'a>,
    preconditioner: Preconditioner<'a>,
    vectors: Vectors<Quad>,
}

pub(super) fn solve(
    fabric: &Fabric,
    matrix: &mut Matrix,
    elastic: &[Vec3],
    system: &System,
    safety: f64,
) -> Solution {
    let (count, loose) = (fabric.nodes.len(), matrix.begin(fabric, system.inertia, system.springs));
    let ends = Lists::incidence(count, loose.iter().map(|spring| spring.nodes));
    let mut operator =
        Operator { fabric, matrix, forces: vec![Quad::ZERO; loose.len()], loose, ends };
    let preconditioner =
        Preconditioner::new(&fabric.basis, system.freedom, safety, |node| operator.blocks(node));
    let mut vectors = Vectors::default();
    vectors.reset(count);
    vectors.solution = system.guess[..count].iter().map(narrow).collect();
    operator.multiply(&vectors.solution, &mut vectors.product);
    for (node, residual) in vectors.residual.iter_mut().enumerate() {
        *residual = narrow(&(elastic[node] + system.impulses[node])) - vectors.product[node];
    }
    let mut solve = Solve { operator, preconditioner, vectors };
    let progress = on_cpu(&mut solve, system.stop(), System::MAX_ITERATIONS);
    let [change, residual] = [solve.vectors.solution, solve.vectors.residual]
        .map(|vector| vector.iter().map(widen).collect());
    matrix.end();
    Solution { change, residual, has_converged: progress.has_converged(), progress }
}

impl CpuSystem for Solve<'_> {
    type Entry = Quad;

    fn vectors(&mut self) -> &mut Vectors<Quad> {
        &mut self.vectors
    }

    fn multiply(&mut self) -> f64 {
        self.operator.multiply(&self.vectors.direction, &mut self.vectors.product)
    }

    fn precondition(&mut self) -> [f64; 2] {
        [self.preconditioner.apply(&self.vectors.residual, &mut self.vectors.preconditioned); 2]
    }
}

impl Operator<'_> {
    /// Each with its number and the node's weight in it.
    #[inline(always)]
    fn springs_at(&self, node: usize) -> impl Iterator<Item = (usize, f32)> {
        let end =
            |&end: &u32| (end as usize / 4, self.loose[end as usize / 4].weights[end as usize % 4]);
        self.ends.get(node).iter().map(end)
    }

    /// A node's block of the diagonal, and what holds it when its neighbours move with it.
    fn blocks(&self, node: usize) -> [Block; 2] {
        let (mut diagonal, mut hold) =
            (self.matrix.diagonal(self.fabric, node), self.matrix.anchors[node]);
        for (spring, weight) in self.springs_at(node) {
            diagonal.add(weight * weight, &self.loose[spring].stiffness);
            hold.add(weight.abs(), &self.loose[spring].stiffness);
        }
        [diagonal, hold]
    }

    /// Sets `product` to A p, and returns `pᵀ A p`.
    fn multiply(&mut self, p: &[Quad], product: &mut [Quad]) -> f64 {
        let chunks = self.forces.chunks_mut(ROWS).zip(self.loose.chunks(ROWS));
        by_chunks(
            chunks,
            PARALLEL_FROM,
            #[inline(always)]
            |_, (forces, springs)| {
                forces.iter_mut().zip(springs).for_each(|(force, spring)| *force = spring.force(p));
                []
            },
        );
        let [curvature] = by_chunks(
            product.chunks_mut(ROWS),
            PARALLEL_FROM,
            #[inline(always)]
            |chunk, product| {
                let mut curvature = Quad::ZERO;
                for (node, product) in (chunk * ROWS..).zip(product) {
                    let mut force = self.matrix.row_times(self.fabric, node, p);
                    for (spring, weight) in self.springs_at(node) {
                        force += self.forces[spring] * weight;
                    }
                    (*product, curvature) = (force, curvature + force * p[node]);
                }
                [widen(&curvature).sum()]
            },
        );
        curvature
    }
}
