//! The mid-edge bending of soft cloth, `½ bᵀ C⁻¹ b` in the bends b of the edges, where C is the sum of
//! the triangles' compliances.
//!
//! `C⁻¹` is dense. So the [`moments`] `C⁻¹ b` come from a few [`sweeps`], and a step's matrix has
//! hinges in its place, which are stiff enough to keep the step stable.

mod edges;
mod moments;
mod sweeps;

pub(super) use edges::{Edge, Edges, Leaf};
pub(super) use moments::Moments;
pub(super) use sweeps::{Spectrum, Sweeps};
