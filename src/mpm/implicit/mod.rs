//! Backward Euler at the nodes of the grid, for particles and shells, in place of the grid's update.

mod cpu;
mod gpu;
mod trial;

pub(super) use cpu::CpuImplicit;
pub(super) use gpu::GpuImplicit;
#[cfg(test)]
pub(super) use gpu::WGSL;
