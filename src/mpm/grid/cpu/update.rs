//! From momentum to velocity, as in `mpm/grid_update.wgsl`.

use bytemuck::cast_slice_mut;
use rayon::prelude::*;

use super::block::Block;
use super::patches::{CpuGrid, PATCHES_IN_A_TASK, Patch, Values};
use super::tile::bits;
use crate::float4::Float4;
use crate::mpm::model::Vec3f;
use crate::parallel::GRAIN;

/// The nodes' velocities, on their way to the particles.
#[derive(Default)]
pub(in crate::mpm) struct Flow {
    /// The fourth number is the volume of the node's own medium, until it is [filled up](Self::fill_up).
    pub velocities: Values,
    /// For each node, the share of it that walls and other media leave.
    rooms: Vec<f32>,
    /// The nodes for which that may not be 1.
    crowded: Vec<u32>,
}

/// What a wall, a body or a rival does to a node.
pub(in crate::mpm) struct Change {
    pub node: u32,
    pub velocity: Vec3f,
    pub room: f32,
}

impl Flow {
    pub fn apply<'a>(&mut self, changes: impl Iterator<Item = &'a Change>) {
        let nodes = self.velocities.nodes_mut();
        self.rooms.resize(nodes.len(), 1.0);
        for &Change { node, velocity, room } in changes {
            (0..3).for_each(|axis| nodes[node as usize][axis] += velocity[axis]);
            self.rooms[node as usize] *= room;
            self.crowded.push(node);
        }
    }

    /// Ends the changes. If it `is_needed`, the fourth number then says how full each node is, of anything.
    pub fn fill_up(&mut self, is_needed: bool) {
        for node in self.crowded.drain(..).map(|node| node as usize) {
            let taken = 1.0 - std::mem::replace(&mut self.rooms[node], 1.0);
            if is_needed {
                self.velocities.nodes_mut()[node][3] += taken;
            }
        }
    }
}

impl CpuGrid {
    /// Drag leaves the share `kept`.
    pub fn update(&self, blocks: &[Block], kept: f32, velocities: &mut Values) {
        self.sum_tiles_and(blocks, velocities, |patch, nodes, reached| {
            let scale = Float4([kept, kept, kept, patch.medium.lightness]);
            for field in nodes.chunks_exact_mut(4 * self.rows()) {
                for row in bits(reached) {
                    for value in &mut field[4 * row..][..4] {
                        let mass = value[3];
                        let velocity = Float4(*value) / Float4([mass, mass, mass, 1.0]) * scale;
                        *value = velocity.where_positive(Float4([mass; 4])).0;
                    }
                }
            }
        });
    }

    /// For FLIP: the velocities before any force.
    pub fn divide(&self, blocks: &[Block], velocities: &mut Values) {
        self.sum_tiles(blocks, velocities);
        let nodes = velocities.nodes_mut().par_iter_mut().with_min_len(GRAIN);
        nodes.filter(|node| node[3] > 0.0).for_each(|node| *node = node.map(|x| x / node[3]));
    }

    /// The means of what the blocks have handed over, in those patches that are `wanted`.
    pub fn take_survey(
        &self,
        blocks: &[Block],
        velocities: &Values,
        wanted: impl Fn(&Patch) -> bool + Sync,
        surveys: &mut Values,
    ) {
        self.fit(surveys);
        let each = self.nodes_in_patch();
        let patches = (
            &self.patches,
            surveys.0.par_chunks_mut(each / 4),
            velocities.nodes().par_chunks(each),
        );
        let patches = patches.into_par_iter().with_min_len(PATCHES_IN_A_TASK);
        patches.filter(|(patch, ..)| wanted(patch)).for_each(|(patch, sums, nodes)| {
            self.sum_patch(patch, blocks, sums);
            for (sum, node) in cast_slice_mut::<_, Float4>(sums).iter_mut().zip(nodes) {
                *sum = *sum * (patch.medium.lightness / node[3].max(1e-30));
            }
        });
    }
}
