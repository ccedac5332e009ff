//! The grid's arrays on the device, and the launches that need no particle.

use super::nodes::Nodes;
use crate::error::Result;
use crate::gpu::{Binding, Buffer, Library, bind, buffers, shared, wgsl};
use crate::mpm::model::Model;
use crate::mpm::step::{Device, kernels};
use crate::mpm::walls::GpuWalls;

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::walls::WGSL;
    "mpm/basis",
    "mpm/binning",
    "mpm/blocks",
    "mpm/fit",
    "mpm/grid_update",
    "mpm/lists",
    "mpm/touch",
};

/// Cells in a block, and threads in its workgroup.
pub(in crate::mpm) const CELLS: usize = 64;

kernels!(Kernels(is_used, is_implicit, has_flip) {
    "mpm/binning" if is_used => find_neighbours;
    "mpm/grid_update" if is_used && !is_implicit => grid_update;
    "mpm/grid_update" if is_used && has_flip => divide;
});

shared! {
    struct Block { place: [i32; 3], around: [u32; 27], _end: [u32; 2] }
}

buffers! {
    struct Buffers {
        table: Buffer<u32>,
        blocks: Buffer<Block>,
        slots: Buffer<[u32; 6]>,
        tiles: Buffer<[f32; 4]>,
        velocities: Buffer<[f32; 4]>,
        /// For FLIP, the same before any force.
        before: Buffer<[f32; 4]>,
    }
}

pub(in crate::mpm) struct GpuGrid {
    kernels: Kernels,
    buffers: Buffers,
    /// Of a block, in cells, and of its tile, in nodes.
    side: usize,
    tile_side: usize,
    /// The nodes in one field of a tile.
    tile: usize,
    fields: usize,
    /// The most that any one array has for a node.
    pub node_bytes: usize,
}

impl GpuGrid {
    pub fn new(device: &mut Device, model: &Model, fields: usize) -> Result<Self> {
        let (stencil, side) = (model.stencil, Self::side(model));
        let (tile_side, is_used) = (side + stencil.width - 1, model.uses_grid());
        Ok(Self {
            kernels: Kernels::new(device, is_used, model.grid.is_implicit, model.grid.flip > 0.0)?,
            buffers: Buffers::default(),
            side,
            tile_side,
            tile: tile_side.pow(stencil.dimension as u32),
            fields,
            node_bytes: size_of::<[f32; 4]>(),
        })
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
        stream.resize(&mut buffers.before, if setting.flip > 0.0 { nodes } else { 0 });
    }

    /// Empties what binning and the walls fill.
    pub fn clear(&mut self, Device { stream, setting, .. }: &mut Device) {
        stream.zero(&mut self.buffers.table, setting.slot_mask as usize + 1);
        let hidden = (self.fields - 1) * setting.capacity as usize * self.tile;
        stream.zero(&mut self.buffers.slots, hidden);
    }

    pub fn find_neighbours(&self, device: &mut Device) {
        device.launch_on_blocks(&self.kernels.find_neighbours, None, 0, &self.bindings());
    }

    /// From momentum to velocity, with drag and collisions.
    pub fn update(&self, device: &mut Device, walls: &GpuWalls) {
        let bindings = [self.bindings(), walls.bindings()].concat();
        device.launch_on_blocks(&self.kernels.grid_update, None, 0, &bindings);
    }

    /// With neither, for FLIP.
    pub fn divide(&self, device: &mut Device) {
        let bindings = [&self.before()[..], &self.bindings()].concat();
        device.launch_on_blocks(&self.kernels.divide, None, 0, &bindings);
    }

    pub fn bindings(&self) -> Vec<Binding<'_>> {
        self.buffers.bindings()
    }

    pub fn velocity_buffer(&self) -> &Buffer<[f32; 4]> {
        &self.buffers.velocities
    }

    /// What `divide` found, in place of the velocities.
    pub fn before(&self) -> [Binding<'_>; 1] {
        bind![velocities: self.buffers.before]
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
                let joined = nodes.entry((place, node / tile)).or_default();
                *joined = [0, 1, 2, 3].map(|k| join(joined[k], value[k]));
            }
        }
        Ok(nodes)
    }
}
