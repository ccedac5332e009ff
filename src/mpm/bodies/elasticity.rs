//! Fixed corotated stress in sixteen tetrahedra, as in `bodies/tetrahedra.wgsl`.

use fearless_simd::prelude::*;

use crate::mpm::lanes::{
    Floats, Matrix, cross, dot, inner, plus, scaled, splat, times, transposed,
};
use crate::mpm::model::Material;

pub(super) const MAX_ITERATIONS: usize = 16;

pub(super) struct Answer<S: Simd> {
    /// The first Piola-Kirchhoff stress.
    pub stress: Matrix<S>,
    pub energy: Floats<S>,
    /// A bound on what λ + 2μ has become.
    pub stiffness: Floats<S>,
    pub volume: Floats<S>,
}

/// P = 2μ (F - R) + λ (J - 1) cof F, with no singular value decomposition.
///
/// The sum of the singular values, with the least negative if F is inverted, is the largest root of a
/// quartic, and R is its derivative. Newton's method comes down on that root from above, where the
/// same formula is a mean of four rotations. So it is bounded even where R is not unique.
#[inline(always)]
pub(super) fn corotated<S: Simd>(material: &Material, f: &Matrix<S>) -> Answer<S> {
    let cofactors = [cross(&f[1], &f[2]), cross(&f[2], &f[0]), cross(&f[0], &f[1])];
    let (volume, squares, minors) =
        (dot(&f[0], &cofactors[0]), inner(f, f), inner(&cofactors, &cofactors));
    let (mut first, zero) = ((squares * 3.0).sqrt(), splat(volume.simd, 0.0));
    let least = (first * squares).mul_add(1e-3, 1e-20);
    for _ in 0..MAX_ITERATIONS {
        let second = first.mul_sub(first, squares) * 0.5;
        let slope = first.mul_sub(second, volume);
        let step = second.mul_sub(second, (volume * first).mul_add(2.0, minors)) * 0.5 / slope;
        let step = slope.simd_gt(least * 4.0).select(step, zero);
        first -= step;
        if step.simd_lt(first * 1e-4).all_true() {
            break;
        }
    }
    let second = first.mul_sub(first, squares) * 0.5;
    let (scale, cubic) =
        (first.mul_sub(second, volume).max(least).recip(), times(&times(f, &transposed(f)), f));
    let kept = -(first.mul_sub(first, second) * scale) + 1.0;
    let (mut strain, mut stress, change) = (*f, *f, volume - 1.0);
    for k in 0..3 {
        strain[k] =
            plus(&plus(&scaled(&f[k], kept), -first * scale, &cofactors[k]), scale, &cubic[k]);
        stress[k] = plus(
            &scaled(&strain[k], zero + 2.0 * material.mu),
            change * material.lambda,
            &cofactors[k],
        );
    }
    let swelling = (minors - volume.abs().min(1.0) * 2.0).max(1.0) + change.abs() * first * 0.67;
    Answer {
        stress,
        energy: inner(&strain, &strain) * material.mu + change * change * (0.5 * material.lambda),
        stiffness: swelling.mul_add(material.lambda, 2.0 * material.mu),
        volume,
    }
}

/// Linear elasticity's answer to the change of Green's strain. No rotation causes any.
#[inline(always)]
pub(super) fn linear<S: Simd>(material: &Material, f: &Matrix<S>, change: &Matrix<S>) -> Matrix<S> {
    let half = times(&transposed(f), change);
    let (mut stress, tension) = (half, (half[0][0] + half[1][1] + half[2][2]) * material.lambda);
    for row in 0..3 {
        for column in 0..3 {
            stress[row][column] = (half[row][column] + half[column][row]) * material.mu;
        }
        stress[row][row] += tension;
    }
    times(f, &stress)
}
