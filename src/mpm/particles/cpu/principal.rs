//! The principal stretches of a deformation, and their directions in the deformed body. That is the
//! half of an SVD that an isotropic material needs.

use fearless_simd::prelude::*;

use crate::mpm::lanes::{Floats, Matrix, Vector, dot, splat};

pub(in crate::mpm::particles) const MAX_SWEEPS: usize = 6;

pub(super) struct Principal<S: Simd> {
    /// Unit vectors.
    pub axes: [Vector<S>; 3],
    /// Each stretch less 1. An inverted particle's least stretch is negative.
    pub strains: Vector<S>,
}

/// F Fᵀ - I: its diagonal, and the entry off it that has neither row nor column k.
#[inline(always)]
pub(super) fn left_strain<S: Simd>(h: &Matrix<S>) -> [Vector<S>; 2] {
    let mut entries = [h[0]; 2];
    for k in 0..3 {
        let (p, q) = ((k + 1) % 3, (k + 2) % 3);
        entries[0][k] = h[k][k].mul_add(2.0, dot(&h[k], &h[k]));
        entries[1][k] = h[p][q] + h[q][p] + dot(&h[p], &h[q]);
    }
    entries
}

/// det F - 1.
#[inline(always)]
pub(super) fn dilation<S: Simd>(h: &Matrix<S>) -> Floats<S> {
    let cofactors = [
        h[1][1].mul_sub(h[2][2], h[1][2] * h[2][1]),
        h[1][2].mul_sub(h[2][0], h[1][0] * h[2][2]),
        h[1][0].mul_sub(h[2][1], h[1][1] * h[2][0]),
    ];
    let minors = h[0][0].mul_sub(h[1][1] + h[2][2], h[0][1].mul_add(h[1][0], h[0][2] * h[2][0]));
    (h[0][0] + h[1][1] + h[2][2]) + (minors + cofactors[0] + dot(&h[0], &cofactors))
}

/// V - I for the left stretch V of F = I + `h`, in the form of `left_strain`, at a third of the cost
/// of finding its axes. There is none if any lane is crushed, or stretched very unevenly.
///
/// V is the polynomial in F Fᵀ that takes each σ² to σ. Its coefficients need only V's invariants,
/// of which the first is the largest root of a quartic.
#[inline(always)]
pub(super) fn left_stretch<S: Simd>(h: &Matrix<S>) -> Option<[Vector<S>; 2]> {
    let ([diagonal, off], volume) = (left_strain(h), dilation(h) + 1.0);
    let (mut square, mut cofactors) = ([diagonal, off], diagonal);
    for k in 0..3 {
        let (p, q) = ((k + 1) % 3, (k + 2) % 3);
        square[0][k] = dot(&[diagonal[k], off[p], off[q]], &[diagonal[k], off[p], off[q]]);
        square[1][k] = off[k].mul_add(diagonal[p] + diagonal[q], off[p] * off[q]);
        cofactors[k] = diagonal[p].mul_sub(diagonal[q], off[k] * off[k]);
    }
    let trace = diagonal[0] + diagonal[1] + diagonal[2];
    let (squares, minors) =
        (trace + 3.0, trace.mul_add(2.0, cofactors[0] + cofactors[1] + cofactors[2] + 3.0));
    let (mut first, mut step) = ((squares * 3.0).sqrt(), volume);
    for _ in 0..3 {
        let second = first.mul_sub(first, squares) * 0.5;
        step = second.mul_sub(second, (volume * first).mul_add(2.0, minors))
            / first.mul_sub(second, volume)
            * 0.5;
        first -= step;
    }
    if !(volume.simd_gt(0.1) & step.abs().simd_lt(1e-3)).all_true() {
        return None;
    }
    let second = first.mul_sub(first, squares) * 0.5;
    let determinant = diagonal[0].mul_add(cofactors[0], off[0] * off[1] * off[2] * 2.0)
        - (diagonal[1] * off[1]).mul_add(off[1], diagonal[2] * off[2] * off[2]);
    let scale = first.mul_sub(second, volume).recip();
    let linear = first.mul_sub(first, second + 2.0);
    let constant = (first + 1.0) * determinant / (first + second + volume + 1.0);
    for k in 0..3 {
        square[0][k] = linear.mul_add(diagonal[k], constant - square[0][k]) * scale;
        square[1][k] = linear.mul_sub(off[k], square[1][k]) * scale;
    }
    Some(square)
}

impl<S: Simd> Principal<S> {
    /// Of F = I + `h`, by Jacobi's rotations of F Fᵀ - I.
    #[inline(always)]
    pub fn of(simd: S, h: &Matrix<S>) -> Self {
        let [mut diagonal, mut off] = left_strain(h);
        let [zero, one] = [splat(simd, 0.0), splat(simd, 1.0)];
        let mut axes = [[one, zero, zero], [zero, one, zero], [zero, zero, one]];
        for _ in 0..MAX_SWEEPS {
            if dot(&off, &off).simd_le(dot(&diagonal, &diagonal).mul_add(1e-9, 1e-20)).all_true() {
                break;
            }
            rotate::<S, 2>(&mut diagonal, &mut off, &mut axes);
            rotate::<S, 0>(&mut diagonal, &mut off, &mut axes);
            rotate::<S, 1>(&mut diagonal, &mut off, &mut axes);
        }
        let mut strains = diagonal;
        for k in 0..3 {
            strains[k] /= (diagonal[k] + 1.0).max(0.0).sqrt() + 1.0;
        }
        // Squaring lost the sign of the least stretch, and its digits if it is small.
        let volume = dilation(h) + 1.0;
        let is_crushed = volume.simd_lt(0.1);
        if is_crushed.any_true() {
            let (given, mut is_left) = (strains, is_crushed);
            for k in 0..3 {
                let [p, q] = [given[(k + 1) % 3], given[(k + 2) % 3]];
                let is_least = is_left & given[k].simd_le(p.min(q));
                let stretch = volume / ((p + 1.0) * (q + 1.0)).max(1e-4);
                strains[k] = is_least.select(stretch - 1.0, given[k]);
                is_left &= !is_least;
            }
        }
        Self { axes, strains }
    }

    /// The symmetric matrix with these axes and eigenvalues.
    #[inline(always)]
    pub fn compose(&self, values: &Vector<S>) -> Matrix<S> {
        let [a, b, c] = &self.axes;
        let mut matrix = self.axes;
        for row in 0..3 {
            let scaled = [a[row] * values[0], b[row] * values[1], c[row] * values[2]];
            for column in row..3 {
                matrix[row][column] = dot(&scaled, &[a[column], b[column], c[column]]);
                matrix[column][row] = matrix[row][column];
            }
        }
        matrix
    }
}

/// Turns about axis `K` until `off[K]` vanishes.
#[inline(always)]
fn rotate<S: Simd, const K: usize>(
    diagonal: &mut Vector<S>,
    off: &mut Vector<S>,
    axes: &mut Matrix<S>,
) {
    let (p, q, zero) = ((K + 1) % 3, (K + 2) % 3, splat(off[K].simd, 0.0));
    // Lanes that are done would go on to subnormal numbers, which are slow.
    let entry = off[K].abs().simd_lt(1e-12).select(zero, off[K]);
    let half = (diagonal[q] - diagonal[p]) * 0.5;
    let gap = half.abs().max(1e-15);
    let root = gap.mul_add(gap, entry * entry).sqrt();
    let scale = ((gap + root) * root * 2.0).sqrt().recip();
    let (cosine, sine) = ((gap + root) * scale, entry * scale.copysign(half));
    let shift = (root - gap).copysign(half);
    (diagonal[p], diagonal[q]) = (diagonal[p] - shift, diagonal[q] + shift);
    (off[K], off[q], off[p]) =
        (zero, cosine.mul_sub(off[q], sine * off[p]), sine.mul_add(off[q], cosine * off[p]));
    for k in 0..3 {
        let (a, b) = (axes[p][k], axes[q][k]);
        (axes[p][k], axes[q][k]) = (cosine.mul_sub(a, sine * b), sine.mul_add(a, cosine * b));
    }
}
