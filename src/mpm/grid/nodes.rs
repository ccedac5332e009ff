//! What the grids of both back ends have in common.

use std::collections::BTreeMap;

use crate::error::Error;

/// Three components and a weight at each node that has mass, by its place and velocity field.
/// Each medium has two of those.
pub(in crate::mpm) type Nodes = BTreeMap<([i32; 3], usize), [f32; 4]>;

/// Matter in more blocks than this has scattered, and its grid would not fit in memory.
pub(in crate::mpm) fn block_limit(particles: usize) -> usize {
    (1 << 17) + particles / 64
}

pub(in crate::mpm) fn scattered(blocks: usize) -> Error {
    Error::Simulation(format!(
        "the particles have scattered over more than {blocks} blocks of the grid; hold them in \
         with `grid.domain`, or use a larger `grid.cell`"
    ))
}
