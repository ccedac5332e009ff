//! The grid's arrays on the device.

use super::cpu::{FLAT, GRAIN, MOST_PARTIES};
use super::nodes::Nodes;
use crate::error::Result;
use crate::gpu::{Buffer, Library, buffers, shared, wgsl};
use crate::mpm::model::{Medium, Model};
use crate::mpm::step::Device;

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::walls::WGSL;
    "mpm/basis",
    "mpm/binning",
    "mpm/blocks" { IS_FIRST },
    "mpm/fit",
    "mpm/grid_update",
    "mpm/lists",
    "mpm/meet_walls" { OF_PLANES },
    "mpm/rivals" { FLAT, GRAIN, MOST_PARTIES },
    "mpm/touch",
};

/// A bit of the job of `mpm/meet_walls.wgsl`.
pub(in crate::mpm) const OF_PLANES: u32 = 4;
/// One of the job of any kernel that changes nodes: no other has yet in this step.
pub(in crate::mpm) const IS_FIRST: u32 = 8;

/// Cells in a block, and threads in its workgroup.
pub(in crate::mpm) const CELLS: usize = 64;

shared! {
    struct Block { place: [i32; 3], around: [u32; 27], medium: Medium, has_rivals: u32, _end: u32 }
}

buffers! {
    pub(in crate::mpm) struct GridBuffers {
        table: Buffer<u32>,
        blocks: Buffer<Block>,
        slots: Buffer<[u32; 6]>,
        tiles: Buffer<[f32; 4]>,
        pub velocities: Buffer<[f32; 4]>,
        /// For FLIP, the same before any force.
        pub before: Buffer<[f32; 4]>,
        surveys: Buffer<[f32; 4]>,
    }
}

pub(in crate::mpm) struct GpuGrid {
    pub buffers: GridBuffers,
    /// Of a block, in cells, and of its tile, in nodes.
    side: usize,
    tile_side: usize,
    /// The nodes in one field of a tile.
    tile: usize,
    fields: usize,
    has_flip: bool,
    has_survey: bool,
    /// The most that any one array has for a node.
    pub node_bytes: usize,
}

impl GpuGrid {
    pub fn new(model: &Model, fields: usize) -> Self {
        let (side, node_bytes) = (Self::side(model), size_of::<[f32; 4]>());
        let tile_side = side + model.stencil.width - 1;
        let tile = tile_side.pow(model.stencil.dimension as u32);
        Self {
            buffers: GridBuffers::default(),
            side,
            tile_side,
            tile,
            fields,
            has_flip: model.has_flip(None),
            has_survey: model.has_survey(),
            node_bytes,
        }
    }

    /// Of a block, in cells.
    pub fn side(model: &Model) -> usize {
        1 << (CELLS.ilog2() / model.stencil.dimension as u32)
    }

    /// That of the block which has a cell.
    pub fn place_of(&self, cell: [i32; 3]) -> [i32; 3] {
        cell.map(|x| x.div_euclid(self.side as i32))
    }

    /// All that it has room for.
    pub fn nodes(&self) -> usize {
        self.buffers.tiles.len()
    }

    /// For this many blocks, and as far as a binding allows for some more.
    pub fn make_room(&mut self, Device { stream, setting, .. }: &mut Device, blocks: usize) {
        let most = stream.gpu().binding_limit() / (self.fields * self.tile * self.node_bytes);
        let capacity = (blocks + blocks / 2 + 16).min(most).max(blocks);
        setting.capacity = capacity as u32;
        setting.slot_mask = (4 * capacity).next_power_of_two() as u32 - 1;
        let (nodes, buffers) = (capacity * self.fields * self.tile, &mut self.buffers);
        stream.resize(&mut buffers.blocks, capacity);
        stream.resize(&mut buffers.tiles, nodes);
        stream.resize(&mut buffers.velocities, nodes);
        stream.resize(&mut buffers.before, if self.has_flip { nodes } else { 0 });
        stream.resize(&mut buffers.surveys, if self.has_survey { nodes } else { 0 });
    }

    /// Empties what binning and the walls fill.
    pub fn clear(&mut self, Device { stream, setting, .. }: &mut Device) {
        stream.zero(&mut self.buffers.table, setting.slot_mask as usize + 1);
        let hidden = (self.fields - 1) * setting.capacity as usize * self.tile;
        stream.zero(&mut self.buffers.slots, hidden);
    }

    pub fn momenta(&self, device: &mut Device) -> Result<Nodes> {
        self.list(device, &self.buffers.tiles, |sum, part| sum + part)
    }

    pub fn velocities(&self, device: &mut Device) -> Result<Nodes> {
        self.list(device, &self.buffers.velocities, |_, copy| copy)
    }

    /// The nodes of all tiles, with the copies of each joined.
    fn list(
        &self,
        device: &mut Device,
        values: &Buffer<[f32; 4]>,
        join: fn(f32, f32) -> f32,
    ) -> Result<Nodes> {
        let (count, &Self { side, tile_side, tile, fields, .. }) = (device.clock()?.blocks, self);
        let (blocks, values) = device.stream.read_both(&self.buffers.blocks, values)?;
        let mut nodes = Nodes::new();
        for (block, values) in blocks[..count as usize].iter().zip(values.chunks(fields * tile)) {
            for (node, value) in values.iter().enumerate().filter(|(_, value)| value[3] > 0.0) {
                let within =
                    |axis: usize| (node % tile / tile_side.pow(axis as u32) % tile_side) as i32;
                let place = [0, 1, 2].map(|axis| block.place[axis] * side as i32 + within(axis));
                let joined = nodes
                    .entry((place, 2 * block.medium.number as usize + node / tile))
                    .or_default();
                *joined = [0, 1, 2, 3].map(|k| join(joined[k], value[k]));
            }
        }
        Ok(nodes)
    }
}
