//! The elimination of one front, by faer's dense kernels.
//!
//! A large front is cut into tiles for the threads to share. The cuts depend on its size alone, so
//! the bits do not depend on the number of threads.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use super::multifrontal::Real;

/// Columns that are factored by one thread, and the side of the smallest tile.
const TILE: usize = 192;

/// Turns a panel into its columns of the factor, and says whether its pivots are positive.
#[must_use]
pub(super) fn factor_panel<T: Real>(panel: MatMut<T>) -> bool {
    let width = panel.ncols();
    if width > TILE {
        let (mut left, right) = panel.split_at_col_mut(width / 2);
        if !factor_panel(left.rb_mut()) {
            return false;
        }
        let (below, mut rest) =
            (left.rb().split_at_row(width / 2).1, right.split_at_row_mut(width / 2).1);
        subtract_square(rest.rb_mut(), Accum::Add, below);
        return factor_panel(rest);
    }
    let (mut top, below) = panel.split_at_row_mut(width);
    let mut scratch =
        MemBuffer::new(cholesky_in_place_scratch::<T>(width, Par::Seq, Default::default()));
    let (stack, plain) = (MemStack::new(&mut scratch), Default::default());
    let is_definite =
        cholesky_in_place(top.rb_mut(), plain, Par::Seq, stack, Default::default()).is_ok();
    if is_definite {
        divide(below, top.rb());
    }
    is_definite
}

/// `rows ← rows L⁻ᵀ`.
fn divide<T: Real>(rows: MatMut<T>, lower: MatRef<T>) {
    if rows.nrows() > 2 * TILE && lower.ncols() > TILE / 4 {
        let half = rows.nrows() / 2;
        let (upper, rest) = rows.split_at_row_mut(half);
        rayon::join(|| divide(upper, lower), || divide(rest, lower));
    } else {
        solve_lower_triangular_in_place(lower, rows.transpose_mut(), Par::Seq);
    }
}

/// Takes `A Aᵀ` from what lies on and below the diagonal of `target`, which has A's rows and may
/// have fewer columns. With `Accum::Replace`, it is taken from zero.
pub(super) fn subtract_square<T: Real>(target: MatMut<T>, keep: Accum, a: MatRef<T>) {
    let (height, width) = target.shape();
    let is_large = width > TILE && a.ncols() > TILE / 8;
    if height == width && !is_large {
        use BlockStructure::{Rectangular, TriangularLower};
        let (b, sign) = (a.transpose(), T::from_f64(-1.0));
        return triangular::matmul(
            target,
            TriangularLower,
            keep,
            a,
            Rectangular,
            b,
            Rectangular,
            sign,
            Par::Seq,
        );
    }
    let cut = if height > width { width } else { width / 2 };
    let ((top, _, below, rest), (a_top, a_below)) =
        (target.split_at_mut(cut, cut), a.split_at_row(cut));
    rayon::join(
        || subtract_product(below, keep, a_below, a_top),
        || {
            subtract_square(top, keep, a_top);
            if rest.ncols() > 0 {
                subtract_square(rest, keep, a_below);
            }
        },
    );
}

/// The same with `A Bᵀ`, from all of `target`.
fn subtract_product<T: Real>(target: MatMut<T>, keep: Accum, a: MatRef<T>, b: MatRef<T>) {
    let (height, width) = target.shape();
    if height.max(width) <= 2 * TILE {
        matmul(target, keep, a, b.transpose(), T::from_f64(-1.0), Par::Seq);
    } else if height > width {
        let ((upper, lower), (first, second)) =
            (target.split_at_row_mut(height / 2), a.split_at_row(height / 2));
        rayon::join(
            || subtract_product(upper, keep, first, b),
            || subtract_product(lower, keep, second, b),
        );
    } else {
        let ((left, right), (first, second)) =
            (target.split_at_col_mut(width / 2), b.split_at_row(width / 2));
        rayon::join(
            || subtract_product(left, keep, a, first),
            || subtract_product(right, keep, a, second),
        );
    }
}
