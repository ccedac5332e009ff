//! The sparse grid. Particles are kept in blocks of cells, and each block trades with a tile of
//! nodes.

mod cpu;
mod gpu;
mod nodes;

pub(super) use cpu::*;
pub(super) use gpu::{CELLS, GpuGrid, IS_FIRST, OF_PLANES, WGSL};
pub(super) use nodes::{Nodes, block_limit, scattered};
