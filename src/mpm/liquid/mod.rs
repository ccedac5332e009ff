//! Incompressible liquid on a staggered grid: sections 2.5 and A.5 of Guo's thesis (2020).

mod cpu;
mod ending;
mod gpu;
mod projection;
mod tank;

pub(super) use cpu::CpuLiquid;
pub(super) use gpu::GpuLiquid;
#[cfg(test)]
pub(super) use gpu::WGSL;
pub(super) use projection::{Snapshot, squeezed};
#[cfg(test)]
pub(super) use tank::Tank;
