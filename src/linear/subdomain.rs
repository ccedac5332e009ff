//! One half of a cut matrix together with the separator, factored by faer's supernodal Cholesky.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
    supernodal,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat, SymbolicSparseColMatRef};
use faer::{Mat, Par, Side};

use super::{BlockMatrix, Freedom};
use crate::geometry::Vec3;
use crate::geometry::topology::Lists;
use crate::parallel::with_simd;

const ABSENT: u32 = u32::MAX;

pub(super) struct Subdomain {
    /// The node and axis of each unknown: the half's own, then the separator's.
    unknowns: Vec<(u32, u8)>,
    /// How many of them are the half's own.
    own: usize,
    /// For each node, its first unknown here.
    first: Vec<u32>,
    /// The lower triangle by columns.
    pattern: SymbolicSparseColMat<u32>,
    values: Vec<f64>,
    symbolic: faer::sparse::linalg::cholesky::SymbolicCholesky<u32>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

/// One column of the factor, from its diagonal down.
struct Column<'a> {
    diagonal: f64,
    /// In the rows that follow the diagonal without a break.
    dense: &'a [f64],
    /// In the supernode's remaining rows.
    sparse: &'a [f64],
}

impl Subdomain {
    /// `neighbours(node)` are the nodes that the matrix may couple to it.
    pub fn analyse<I: Iterator<Item = u32>>(
        half: &[u32],
        separator: &[u32],
        freedom: &[Freedom],
        neighbours: impl Fn(u32) -> I,
    ) -> Self {
        let axes = |node: u32| (0..3u8).filter(move |&axis| freedom[node as usize][axis as usize]);
        let own = half.iter().map(|&node| axes(node).count()).sum();
        let (mut unknowns, mut first) = (vec![], vec![ABSENT; freedom.len()]);
        for &node in half.iter().chain(separator) {
            first[node as usize] = unknowns.len() as u32;
            unknowns.extend(axes(node).map(|axis| (node, axis)));
        }

        // faer analyses the upper triangle and factors the lower one.
        let [mut lower, mut upper] = [(); 2].map(|()| Lists { starts: vec![0], items: vec![] });
        let (mut nodes, mut rows) = (vec![], vec![]);
        for &node in half.iter().chain(separator) {
            nodes.clear();
            nodes.extend(neighbours(node).chain([node]).filter(|&n| first[n as usize] != ABSENT));
            nodes.sort_unstable_by_key(|&other| first[other as usize]);
            let span = |node: u32| (first[node as usize]..).take(axes(node).count());
            rows.clear();
            nodes.iter().for_each(|&other| rows.extend(span(other)));
            for column in span(node) {
                let diagonal = rows.partition_point(|&row| row < column);
                for (side, rows) in
                    [(&mut lower, &rows[diagonal..]), (&mut upper, &rows[..=diagonal])]
                {
                    side.items.extend_from_slice(rows);
                    side.starts.push(side.items.len() as u32);
                }
            }
        }
        let size = unknowns.len();
        let upper =
            SymbolicSparseColMatRef::new_checked(size, size, &upper.starts, None, &upper.items);
        let settings = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            ..Default::default()
        };
        let symbolic =
            factorize_symbolic_cholesky(upper, Side::Upper, SymmetricOrdering::Identity, settings)
                .expect("the vertex limit keeps the factor within 32-bit indices");
        let scratch = MemBuffer::new(supernodal::factorize_supernodal_numeric_llt_scratch::<
            u32,
            f64,
        >(supernodes(&symbolic), Par::Seq, Default::default()));
        let values = vec![0.0; lower.items.len()];
        let pattern =
            SymbolicSparseColMat::new_checked(size, size, lower.starts, None, lower.items);
        Self { unknowns, own, first, pattern, values, symbolic, factor: vec![], scratch }
    }

    /// Takes over the memory of a subdomain that this one replaces: fresh pages are slow.
    pub fn recycle(&mut self, old: Self) {
        self.factor = old.factor;
    }

    pub fn factor_size(&self) -> usize {
        self.symbolic.len_val()
    }

    /// Factors this part of `Σ matrices + diag(shift)`, and says whether it is positive definite.
    pub fn factor(
        &mut self,
        matrices: &[&BlockMatrix],
        shift: &[f64],
        freedom: &[Freedom],
    ) -> bool {
        self.values.fill(0.0);
        matrices.iter().for_each(|matrix| self.add(matrix, freedom));
        for (column, &(node, _)) in self.unknowns.iter().enumerate() {
            self.values[self.pattern.col_ptr()[column] as usize] +=
                shift.get(node as usize).unwrap_or(&0.0);
        }
        self.factor.resize(self.factor_size(), 0.0);
        supernodal::factorize_supernodal_numeric_llt(
            &mut self.factor,
            SparseColMatRef::new(self.pattern.as_ref(), &self.values),
            Default::default(),
            supernodes(&self.symbolic),
            Par::Seq,
            MemStack::new(&mut self.scratch),
            Default::default(),
        )
        .is_ok()
    }

    fn add(&mut self, matrix: &BlockMatrix, freedom: &[Freedom]) {
        let (starts, rows) = (self.pattern.col_ptr(), self.pattern.row_idx());
        matrix.entries().for_each(|(i, j, block)| {
            if self.first[i] == ABSENT || self.first[j] == ABSENT {
                return;
            }
            let (i, j, block) = if self.first[i] >= self.first[j] {
                (i, j, *block)
            } else {
                (j, i, block.transpose())
            };
            let axes = |node: usize| (0..3).filter(move |&axis| freedom[node][axis]);
            let column = self.first[j] as usize;
            let depth = rows[starts[column] as usize..starts[column + 1] as usize]
                .partition_point(|&row| row < self.first[i]);
            // Each later column of a node starts one row further down.
            for (across, b) in axes(j).enumerate() {
                for (down, a) in axes(i).enumerate().filter(|&(down, _)| depth + down >= across) {
                    self.values[starts[column + across] as usize + depth + down - across] +=
                        block[(a, b)];
                }
            }
        });
    }

    /// The lower triangle of the separator's block once this half is eliminated, less `share` of
    /// the block as it was given.
    pub fn schur_complement(&self, share: f64) -> Mat<f64> {
        use faer::linalg::matmul::triangular::{BlockStructure::*, matmul};
        let (own, size) = (self.own, self.unknowns.len() - self.own);
        let (mut tail, mut schur) = (Mat::zeros(size, size), Mat::zeros(size, size));
        for node in 0..supernodes(&self.symbolic).n_supernodes() {
            let (columns, rows) = self.supernode(node);
            for index in columns.start.max(own)..columns.end {
                let column = self.column(node, index);
                let run = (index..).zip([&column.diagonal].into_iter().chain(column.dense));
                for (row, &value) in run.chain(rows.iter().map(|&r| r as usize).zip(column.sparse))
                {
                    tail[(row - own, index - own)] = value;
                }
            }
        }
        for column in own..own + size {
            for at in self.pattern.col_range(column) {
                let row = self.pattern.row_idx()[at] as usize;
                schur[(row - own, column - own)] = -share * self.values[at];
            }
        }
        let (add, transposed) = (faer::Accum::Add, tail.transpose());
        matmul(
            &mut schur,
            TriangularLower,
            add,
            &tail,
            TriangularLower,
            transposed,
            TriangularUpper,
            1.0,
            Par::Seq,
        );
        schur
    }

    /// Forward substitution through the half. The result ends with `share` of the separator's
    /// right-hand side, less what this half takes from it.
    pub fn forward(&self, right_side: &[Vec3], share: f64) -> Vec<f64> {
        let component = |&(node, axis): &(u32, u8)| {
            right_side.get(node as usize).map_or(0.0, |load| load[axis as usize])
        };
        let mut x: Vec<f64> = self.unknowns.iter().map(component).collect();
        self.separator(&mut x).iter_mut().for_each(|value| *value *= share);
        let mut below = vec![];
        with_simd(
            #[inline(always)]
            || {
                for node in 0..supernodes(&self.symbolic).n_supernodes() {
                    let (columns, rows) = self.supernode(node);
                    below.clear();
                    below.resize(rows.len(), 0.0);
                    for index in columns.start..columns.end.min(self.own) {
                        let column = self.column(node, index);
                        x[index] /= column.diagonal;
                        let value = x[index];
                        subtract_scaled(&mut x[index + 1..], value, column.dense);
                        subtract_scaled(&mut below, value, column.sparse);
                    }
                    rows.iter().zip(&below).for_each(|(&row, value)| x[row as usize] += value);
                }
            },
        );
        x
    }

    /// Back substitution through the half, once `x` ends with the separator's solution.
    pub fn backward(&self, x: &mut [f64]) {
        let mut below = vec![];
        with_simd(
            #[inline(always)]
            || {
                for node in (0..supernodes(&self.symbolic).n_supernodes()).rev() {
                    let (columns, rows) = self.supernode(node);
                    below.clear();
                    below.extend(rows.iter().map(|&row| x[row as usize]));
                    for index in (columns.start..columns.end.min(self.own)).rev() {
                        let column = self.column(node, index);
                        let known = dot(column.dense, &x[index + 1..columns.end])
                            + dot(column.sparse, &below);
                        x[index] = (x[index] - known) / column.diagonal;
                    }
                }
            },
        );
    }

    pub fn separator<'a>(&self, x: &'a mut [f64]) -> &'a mut [f64] {
        &mut x[self.own..]
    }

    pub fn scatter(&self, x: &[f64], solution: &mut [Vec3]) {
        for (&(node, axis), &value) in self.unknowns.iter().zip(x) {
            if let Some(node) = solution.get_mut(node as usize) {
                node[axis as usize] = value;
            }
        }
    }

    /// A supernode's columns, and the rows that it reaches below them.
    #[inline(always)]
    fn supernode(&self, node: usize) -> (std::ops::Range<usize>, &[u32]) {
        let all = supernodes(&self.symbolic);
        let columns = all.supernode_begin()[node] as usize..all.supernode_end()[node] as usize;
        (columns, all.supernode(node).pattern())
    }

    #[inline(always)]
    fn column(&self, node: usize, index: usize) -> Column<'_> {
        let (columns, rows) = self.supernode(node);
        let (height, local) = (columns.len() + rows.len(), index - columns.start);
        let start = supernodes(&self.symbolic).col_ptr_for_val()[node] as usize + local * height;
        let (top, sparse) = self.factor[start..start + height].split_at(columns.len());
        Column { diagonal: top[local], dense: &top[local + 1..], sparse }
    }
}

#[inline(always)]
fn supernodes(
    symbolic: &faer::sparse::linalg::cholesky::SymbolicCholesky<u32>,
) -> &SymbolicSupernodalCholesky<u32> {
    match symbolic.raw() {
        SymbolicCholeskyRaw::Supernodal(supernodes) => supernodes,
        SymbolicCholeskyRaw::Simplicial(_) => unreachable!("the supernodal method is forced"),
    }
}

#[inline(always)]
fn subtract_scaled(values: &mut [f64], factor: f64, other: &[f64]) {
    values.iter_mut().zip(other).for_each(|(value, other)| *value -= factor * other);
}

/// Summed in eight lanes, so that it vectorises and gives the same bits at any SIMD width.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    let quarter: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]) + rest
}
