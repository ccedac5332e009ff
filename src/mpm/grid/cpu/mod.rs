//! The grid on the CPU: a task for each block or patch, no atomics, and SIMD chosen at run time.

mod basis;
mod block;
mod hiding;
mod patches;
mod rivals;
#[cfg(test)]
mod tests;
mod tile;
mod transfer;
mod update;
mod walls;

pub(in crate::mpm) use block::{
    Block, FIRST_MODE, FRACTION_BITS, HISTORY, ID, NUDGE, POSITION, STRAIN, each_block, home_of,
    lines_in_packet, packets_of_shells,
};
pub(in crate::mpm) use hiding::{find_faces, hide_nodes, points_of};
pub(in crate::mpm) use patches::{CpuGrid, PATCHES_IN_A_TASK, Patch, Row, Values};
pub(super) use rivals::{FLAT, GRAIN, MOST_PARTIES};
pub(in crate::mpm) use tile::{SIDE, Tile};
pub(in crate::mpm) use transfer::{
    Payload, Placements, Scratch, gather, gradient_of, load_modes, scatter,
};
pub(in crate::mpm) use update::{Change, Flow};
