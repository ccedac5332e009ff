//! Tetrahedral solids and rigid bodies: chapter 4 of Guo's thesis (2020).
//!
//! They move by their own meshes, and only their contact knows the grid. Collision particles on
//! their surfaces meet other surfaces and walls, and tell nodes where those surfaces are.

mod cpu;
mod elasticity;
mod gpu;
mod motion;
mod overlap;
mod records;
mod rest;
mod rigid;
mod rounding;
mod sampling;
#[cfg(test)]
mod tests;
mod tetrahedra;
mod view;

pub(super) use cpu::CpuBodies;
pub(super) use gpu::GpuBodies;
#[cfg(test)]
pub(super) use gpu::WGSL;
pub(super) use motion::BodyState;
pub(super) use records::NONE;
pub(super) use rest::{Bodies, CAUTION};
pub(crate) use view::Figure;
