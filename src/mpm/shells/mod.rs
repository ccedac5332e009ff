//! Thin shells on subdivision surfaces: chapter 3 of Guo's thesis (2020).
//!
//! The first particles are the shells' control points, and the next are shear particles, one at the
//! centre of each element. Each kind has half of the mass. Kirchhoff-Love forces act on the control
//! points, and the shear particles bear the stress of contact.

mod cpu;
mod elements;
mod gpu;
mod lamina;
mod rest;
mod view;

pub(super) use cpu::CpuShells;
pub(super) use gpu::GpuShells;
#[cfg(test)]
pub(super) use gpu::WGSL;
pub(super) use rest::Shells;
pub(crate) use view::Sheet;
