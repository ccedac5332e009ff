//! Sparse symmetric systems in 3×3 blocks.
//!
//! The unknowns are grouped in *nodes* of three, any of which may be held fixed. A vertex is a node;
//! so is any other unknown, such as an angle, with its spare components fixed. Vectors may stop short
//! of the last nodes, which then have no load and no shift, and are left out of the solution.

mod block_matrix;
mod cholesky;
mod dense;
mod fronts;
mod multifrontal;
mod ordering;
mod springs;
mod supernodes;

pub(crate) use block_matrix::{BlockMatrix, Row};
pub(crate) use cholesky::{Cholesky, Precision};
pub(crate) use springs::Spring;

use crate::geometry::Vec3;

/// Which of a node's three components are unknown.
pub(crate) type Freedom = [bool; 3];

pub(crate) fn dot(a: &[Vec3], b: &[Vec3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

/// `values += factor × other`, as far as both reach.
pub(crate) fn add_scaled(values: &mut [Vec3], factor: f64, other: &[Vec3]) {
    values.iter_mut().zip(other).for_each(|(value, other)| *value += factor * other);
}
