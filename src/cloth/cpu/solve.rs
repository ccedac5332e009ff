//! Conjugate gradients, with the filter of Baraff and Witkin (1998) built into the preconditioner.

use super::chunks::by_chunks;
use super::matrix::{Block, Loose, Matrix, Quad, ROWS, narrow, widen};
use super::preconditioner::Preconditioner;
use crate::cloth::fabric::Fabric;
use crate::cloth::stages::{Progress, Solution, System};
use crate::geometry::Vec3;
use crate::geometry::topology::Lists;

#[derive(Clone, Copy)]
struct Row {
    change: Quad,
    residual: Quad,
    direction: Quad,
    /// A times the direction. It is turned along with that, which saves the threads a meeting.
    product: Quad,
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
    safety: f64,
) -> Solution {
    let (count, loose) = (fabric.nodes.len(), matrix.begin(fabric, system.inertia, system.springs));
    let ends = Lists::incidence(count, loose.iter().map(|spring| spring.nodes));
    let mut operator =
        Operator { fabric, matrix, forces: vec![Quad::ZERO; loose.len()], loose, ends };
    let mut preconditioner =
        Preconditioner::new(&fabric.hats, system.freedom, safety, |node| operator.blocks(node));
    let mut rows = Vec::from_iter((0..count).map(|node| Row {
        change: Quad::ZERO,
        residual: narrow(&(elastic[node] + system.impulses[node])),
        direction: Quad::ZERO,
        product: Quad::ZERO,
    }));
    // The guess is taken as a first direction, at full length.
    operator.redirect(&mut rows, &Vec::from_iter(system.guess[..count].iter().map(narrow)), 0.0);
    let (mut size, mut turn) = (advance(&mut rows, &mut preconditioner, 1.0), 0.0);
    let mut progress = Progress::default();
    while size > 0.0 && progress.goes_on(system) {
        let stiffness = operator.redirect(&mut rows, &preconditioner.eased, turn as f32);
        let length = if stiffness > 0.0 { size / stiffness } else { 0.0 };
        progress.note(length * size);
        let next = advance(&mut rows, &mut preconditioner, length as f32);
        (size, turn) = (next, next / size);
    }
    matrix.end();
    Solution {
        change: rows.iter().map(|row| widen(&row.change)).collect(),
        residual: rows.iter().map(|row| widen(&row.residual)).collect(),
        has_converged: size == 0.0 || progress.has_converged(system),
        progress,
    }
}

/// Goes `length` along the direction, and eases the residual. Returns the product of the two.
fn advance(rows: &mut [Row], preconditioner: &mut Preconditioner, length: f32) -> f64 {
    by_chunks(
        rows.chunks_mut(ROWS).zip(preconditioner.chunks()),
        #[inline(always)]
        |_, (rows, (loads, free))| {
            for (row, (load, free)) in rows.iter_mut().zip(loads.iter_mut().zip(free)) {
                row.change += row.direction * length;
                row.residual += row.product * -length;
                *load = row.residual * *free;
            }
            Quad::ZERO
        },
    );
    preconditioner.apply()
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
            (self.matrix.diagonal(self.fabric, node), self.matrix.own[node]);
        for (spring, weight) in self.springs_at(node) {
            diagonal.add(weight * weight, &self.loose[spring].stiffness);
            hold.add(weight.abs(), &self.loose[spring].stiffness);
        }
        [diagonal, hold]
    }

    /// Makes the direction p `eased` plus `turn` times the last one, and returns `pᵀ A p`.
    fn redirect(&mut self, rows: &mut [Row], eased: &[Quad], turn: f32) -> f64 {
        let Self { forces, loose, .. } = self;
        by_chunks(forces.chunks_mut(ROWS), |number, forces| {
            forces
                .iter_mut()
                .zip(&loose[number * ROWS..])
                .for_each(|(force, spring)| *force = spring.force(eased));
            Quad::ZERO
        });
        by_chunks(
            rows.chunks_mut(ROWS),
            #[inline(always)]
            |number, rows| {
                let mut stiffness = Quad::ZERO;
                for (node, row) in (number * ROWS..).zip(rows) {
                    let mut product = self.matrix.row_times(self.fabric, node, eased);
                    for (spring, weight) in self.springs_at(node) {
                        product += self.forces[spring] * weight;
                    }
                    row.direction = eased[node] + row.direction * turn;
                    row.product = product + row.product * turn;
                    stiffness += row.product * row.direction;
                }
                stiffness
            },
        )
    }
}
