//! Conjugate gradients, with the filter of Baraff and Witkin (1998) built into the preconditioner.

use rayon::prelude::*;

use super::matrix::{Block, Loose, Matrix, Quad, ROWS, narrow, widen};
use crate::cloth::fabric::Fabric;
use crate::cloth::stages::{Progress, Solution, System};
use crate::geometry::Vec3;
use crate::geometry::topology::Lists;
use crate::linear::filtered_inverse;
use crate::parallel::{self, with_simd};

/// With fewer rows, an iteration is over before another thread could join in.
const PARALLEL_FROM: usize = 3 * ROWS;

#[derive(Clone, Copy)]
struct Row {
    change: Quad,
    residual: Quad,
    /// A times the direction, and then the preconditioned residual.
    work: Quad,
    preconditioner: Block,
}

/// The matrix with its loose springs.
struct Operator<'a> {
    fabric: &'a Fabric,
    matrix: &'a Matrix,
    loose: Vec<Loose>,
    /// For each node, its places among their ends.
    ends: Lists,
    forces: Vec<Quad>,
}

pub(super) fn solve(
    fabric: &Fabric,
    matrix: &mut Matrix,
    elastic: &[Vec3],
    system: &System,
) -> Solution {
    let (count, loose) = (fabric.nodes.len(), matrix.begin(fabric, system.inertia, system.springs));
    let ends = Lists::incidence(count, loose.iter().map(|spring| spring.nodes));
    let mut operator =
        Operator { fabric, matrix, forces: vec![Quad::ZERO; loose.len()], loose, ends };
    let mut rows = parallel::map(count, |node| Row {
        change: Quad::ZERO,
        residual: narrow(&(elastic[node] + system.impulses[node])),
        work: Quad::ZERO,
        preconditioner: Block::new(&filtered_inverse(
            &operator.diagonal(node).widen(),
            system.freedom[node],
        )),
    });
    // The guess is taken as a first direction, at full length.
    let mut direction = Vec::from_iter(system.guess[..count].iter().map(narrow));
    operator.multiply(&direction, &mut rows);
    let (mut size, mut turn) = (advance(&mut rows, &direction, 1.0), 0.0);
    let mut progress = Progress::default();
    while size > 0.0 && progress.goes_on(system) {
        redirect(&mut direction, &rows, turn as f32);
        let stiffness = operator.multiply(&direction, &mut rows);
        let length = if stiffness > 0.0 { size / stiffness } else { 0.0 };
        progress.note(length * size);
        let next = advance(&mut rows, &direction, length as f32);
        (size, turn) = (next, next / size);
    }
    matrix.end();
    Solution {
        change: rows.iter().map(|row| widen(&row.change)).collect(),
        residual: rows.iter().map(|row| widen(&row.residual)).collect(),
        has_converged: size == 0.0 || progress.has_converged(system),
    }
}

/// Calls `task(first, chunk)` for chunks of a fixed size, and adds up what it returns in order.
#[inline(always)]
fn by_chunks<T: Send>(items: &mut [T], task: impl Fn(usize, &mut [T]) -> Quad + Sync) -> f64 {
    let run = |(number, chunk): (usize, &mut [T])| {
        let total = with_simd(
            #[inline(always)]
            || task(number * ROWS, chunk),
        );
        widen(&total).sum()
    };
    match items.len() < PARALLEL_FROM {
        true => items.chunks_mut(ROWS).enumerate().map(run).sum(),
        false => items.par_chunks_mut(ROWS).enumerate().map(run).collect::<Vec<f64>>().iter().sum(),
    }
}

/// Goes `length` along the direction. Returns the residual's size under the preconditioner.
fn advance(rows: &mut [Row], direction: &[Quad], length: f32) -> f64 {
    by_chunks(
        rows,
        #[inline(always)]
        |first, rows| {
            let mut size = Quad::ZERO;
            for (row, direction) in rows.iter_mut().zip(&direction[first..]) {
                row.change += *direction * length;
                row.residual -= row.work * length;
                row.work = row.preconditioner.times(&row.residual);
                size += row.work * row.residual;
            }
            size
        },
    )
}

fn redirect(direction: &mut [Quad], rows: &[Row], turn: f32) {
    by_chunks(direction, |first, direction| {
        direction
            .iter_mut()
            .zip(&rows[first..])
            .for_each(|(own, row)| *own = row.work + *own * turn);
        Quad::ZERO
    });
}

impl Operator<'_> {
    /// Each with its number and the node's weight in it.
    #[inline(always)]
    fn springs_at(&self, node: usize) -> impl Iterator<Item = (usize, f32)> {
        let end =
            |&end: &u32| (end as usize / 4, self.loose[end as usize / 4].weights[end as usize % 4]);
        self.ends.get(node).iter().map(end)
    }

    fn diagonal(&self, node: usize) -> Block {
        let mut diagonal = self.matrix.diagonal(self.fabric, node);
        self.springs_at(node)
            .for_each(|(k, weight)| diagonal.add(weight * weight, &self.loose[k].stiffness));
        diagonal
    }

    /// Puts `A p` in the rows, and returns `pᵀ A p`.
    fn multiply(&mut self, p: &[Quad], rows: &mut [Row]) -> f64 {
        let Self { forces, loose, .. } = self;
        by_chunks(forces, |first, forces| {
            forces
                .iter_mut()
                .zip(&loose[first..])
                .for_each(|(force, spring)| *force = spring.force(p));
            Quad::ZERO
        });
        by_chunks(
            rows,
            #[inline(always)]
            |first, rows| {
                let mut stiffness = Quad::ZERO;
                for (node, row) in (first..).zip(rows) {
                    let mut product = self.matrix.row_times(self.fabric, node, p);
                    for (spring, weight) in self.springs_at(node) {
                        product += self.forces[spring] * weight;
                    }
                    row.work = product;
                    stiffness += product * p[node];
                }
                stiffness
            },
        )
    }
}
