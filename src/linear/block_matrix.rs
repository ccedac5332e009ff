//! The lower triangle of a symmetric matrix of 3×3 blocks, stored by rows.

use rayon::prelude::*;

use crate::geometry::topology::Lists;
use crate::geometry::{Mat3, Vec3};
use crate::parallel;

const ROWS_IN_A_TASK: usize = 256;

#[derive(Debug, Clone, Default)]
pub(crate) struct BlockMatrix {
    /// Each row's columns in rising order, none past the diagonal.
    pub pattern: Lists,
    pub blocks: Vec<Mat3>,
}

/// One row while it is being assembled.
pub(crate) struct Row<'a> {
    columns: &'a [u32],
    blocks: &'a mut [Mat3],
}

impl Row<'_> {
    /// The block in a column of the pattern.
    #[inline(always)]
    pub fn at(&mut self, column: u32) -> &mut Mat3 {
        // Rows are short, so that counting beats a search: it has no branch to mispredict.
        &mut self.blocks[self.columns.iter().filter(|&&other| other < column).count()]
    }
}

impl BlockMatrix {
    /// Gives the matrix `rows` rows, with the columns that `visit(row, add)` adds, in any order and
    /// with repeats. Columns past the diagonal are left out. The values are set by [`Self::assemble`].
    pub fn set_pattern(&mut self, rows: usize, visit: impl Fn(usize, &mut Vec<u32>) + Sync) {
        let task = |task: usize| {
            let (mut lengths, mut columns, mut found) = (vec![], vec![], vec![]);
            for row in task * ROWS_IN_A_TASK..rows.min((task + 1) * ROWS_IN_A_TASK) {
                found.clear();
                visit(row, &mut found);
                found.retain(|&column| column as usize <= row);
                found.sort_unstable();
                found.dedup();
                lengths.push(found.len() as u32);
                columns.extend_from_slice(&found);
            }
            (lengths, columns)
        };
        let tasks: Vec<_> = (0..rows.div_ceil(ROWS_IN_A_TASK)).into_par_iter().map(task).collect();
        let Lists { starts, items } = &mut self.pattern;
        starts.clear();
        items.clear();
        starts.push(0);
        for (lengths, columns) in tasks {
            lengths.iter().for_each(|length| starts.push(starts[starts.len() - 1] + length));
            items.extend(columns);
        }
        self.blocks.resize(items.len(), Mat3::zeros());
    }

    /// Sets each row to what `gather(index, row)` adds to it. One thread owns a row, so the sums
    /// need no atomics and come out the same every time.
    pub fn assemble(&mut self, gather: impl Fn(usize, &mut Row) + Sync) {
        self.assemble_rows(|_| true, gather);
    }

    /// The same for the rows that are wanted. The others stay as they are.
    pub fn assemble_rows(
        &mut self,
        is_wanted: impl Fn(usize) -> bool + Sync,
        gather: impl Fn(usize, &mut Row) + Sync,
    ) {
        let (pattern, rows) = (&self.pattern, self.pattern.len());
        let mut remaining = &mut self.blocks[..];
        let tasks = (0..rows).step_by(ROWS_IN_A_TASK).map(|first| {
            let end = rows.min(first + ROWS_IN_A_TASK);
            let length = (pattern.starts[end] - pattern.starts[first]) as usize;
            (first..end, remaining.split_off_mut(..length).expect("a block for each column"))
        });
        tasks.collect::<Vec<_>>().into_par_iter().for_each(|(rows, mut blocks)| {
            for index in rows {
                let columns = pattern.get(index);
                let blocks = blocks.split_off_mut(..columns.len()).expect("as counted above");
                if is_wanted(index) {
                    blocks.fill(Mat3::zeros());
                    gather(index, &mut Row { columns, blocks });
                }
            }
        });
    }

    /// The index in `blocks` of a row and column of the pattern.
    pub fn place(&self, row: u32, column: u32) -> usize {
        let row = row as usize;
        self.pattern.range(row).start
            + self.pattern.get(row).partition_point(|&other| other < column)
    }

    /// The stored blocks as `(row, column, block)`.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, &Mat3)> {
        (0..self.pattern.len()).flat_map(move |row| {
            let entry = move |k: usize| (row, self.pattern.items[k] as usize, &self.blocks[k]);
            self.pattern.range(row).map(entry)
        })
    }

    /// `vectorᵀ × self × vector`. Rows in which `vector` is zero are not read.
    pub fn stiffness_along(&self, vector: &[Vec3]) -> f64 {
        parallel::sum(self.pattern.len(), |row| {
            if vector[row] == Vec3::zeros() {
                return 0.0;
            }
            let entries = self.blocks[self.pattern.range(row)].iter().zip(self.pattern.get(row));
            let term = |(block, &column): (&Mat3, &u32)| {
                let copies = if column as usize == row { 1.0 } else { 2.0 };
                copies * vector[row].dot(&(block * vector[column as usize]))
            };
            entries.map(term).sum()
        })
    }

    /// `product += self × vector`.
    pub fn add_product(&self, vector: &[Vec3], product: &mut [Vec3]) {
        self.entries().for_each(|(row, column, block)| {
            product[row] += block * vector[column];
            if row != column {
                product[column] += block.transpose() * vector[row];
            }
        });
    }
}
