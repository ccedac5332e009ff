//! Cloth in motion, on a mesh that is fine only where it wrinkles (Bender and Deul, 2012).
//!
//! The [`mesh`] remembers how it was refined. A [`fabric`] is its present triangles, numbered
//! densely, and is what a [`step`] and the back ends work on.

mod adapt;
mod assembler;
mod backend;
mod bending;
mod coarse_basis;
mod collision;
mod cpu;
mod drive;
mod fabric;
mod failure;
mod gpu;
mod guard;
mod linearised;
mod membrane;
mod mesh;
mod pieces;
mod quad;
mod solver;
mod stages;
mod step;
mod stiff;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use backend::Backend;
#[cfg(test)]
pub(crate) use gpu::WGSL;
pub(crate) use solver::{Solver, State};
pub(crate) use view::Sheet;
