//! The sparse grid. Particles are kept in blocks of cells, and each block trades with a tile of
//! nodes.

mod cpu;
mod gpu;
mod nodes;

pub(super) use cpu::{
    Block, CpuGrid, FIRST_MODE, FRACTION_BITS, HISTORY, ID, NUDGE, PATCHES_IN_A_TASK, POSITION,
    Patch, Payload, Placements, SIDE, STRAIN, Scratch, Tile, Values, each_block, find_faces,
    gather, gradient_of, hide_nodes, home_of, lines_in_packet, load_modes, points_of, scatter,
};
pub(super) use gpu::{CELLS, GpuGrid, WGSL};
pub(super) use nodes::{Nodes, block_limit, scattered};
