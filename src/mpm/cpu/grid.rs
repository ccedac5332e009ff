//! The sparse grid: patches of four nodes a side, of which each block's tile covers two a side.
//! A patch gathers from the tiles over it, so no two threads write one node.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::block::Block;
use super::lanes::{Line, prefetch};
use super::tile::{SIDE, Tile, line_of};
use crate::mpm::Vec3f;
use crate::mpm::stages::Nodes;
use crate::mpm::walls::{Face, Slots};
use crate::parallel::with_token;

const NONE: u32 = u32::MAX;
/// Patches in one task.
pub(super) const GRAIN: usize = 16;

/// Four floats at every node: patch by patch, and within each field by field.
#[derive(Default)]
pub(super) struct Values(Vec<Line>);

impl Values {
    pub fn nodes(&self) -> &[[f32; 4]] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn nodes_mut(&mut self) -> &mut [[f32; 4]] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

pub(super) struct Grid {
    dimension: usize,
    fields: usize,
    pub patches: Vec<Patch>,
    /// The patch in each octant of each block's tile.
    under_blocks: Vec<[u32; 8]>,
}

pub(super) struct Patch {
    place: [i32; 3],
    /// The block that has it in each octant.
    blocks: [u32; 8],
}

impl Patch {
    /// Whether all its nodes are well in front of these planes.
    pub fn is_clear_of(&self, planes: &[Face]) -> bool {
        let centre = Vec3f::from(self.place.map(|x| (4 * x) as f32 + 1.5));
        planes.iter().all(|plane| plane.height_of(&centre) > 2.7)
    }
}

impl Grid {
    pub fn new(dimension: usize, fields: usize) -> Self {
        Self { dimension, fields, patches: Vec::new(), under_blocks: Vec::new() }
    }

    pub fn cover(&mut self, blocks: &[Block]) {
        let mut numbers = FxHashMap::default();
        self.patches.clear();
        self.under_blocks.clear();
        for (number, block) in (0..).zip(blocks) {
            let mut under = [NONE; 8];
            for octant in 0..1 << self.dimension {
                let place = [0, 1, 2].map(|axis| block.place[axis] + (octant as i32 >> axis & 1));
                under[octant] = *numbers.entry(place).or_insert_with(|| {
                    self.patches.push(Patch { place, blocks: [NONE; 8] });
                    self.patches.len() as u32 - 1
                });
                self.patches[under[octant] as usize].blocks[octant] = number;
            }
            self.under_blocks.push(under);
        }
    }

    /// Of four nodes, in one field of a patch.
    fn rows(&self) -> usize {
        4usize.pow(self.dimension as u32 - 1)
    }

    /// In all its fields.
    pub fn nodes_in_patch(&self) -> usize {
        4 * self.rows() * self.fields
    }

    /// Makes room, leaving any numbers in it.
    pub fn fit(&self, values: &mut Values) {
        values.0.resize(self.patches.len() * self.rows() * self.fields, Line::default());
    }

    pub fn sum_tiles(&self, blocks: &[Block], sums: &mut Values) {
        self.fit(sums);
        let (rows, parts) = (self.rows(), sums.0.par_chunks_mut(self.rows() * self.fields));
        parts.zip(&self.patches).with_min_len(GRAIN).for_each(|(sums, patch)| {
            with_token!(simd => {
                // The lines of sparse tiles are scattered, and one by one each would be a wait.
                for (octant, &number) in patch.blocks.iter().enumerate() {
                    let Some(block) = blocks.get(number as usize) else { continue };
                    for row in block.reach.rows_in(octant) {
                        prefetch(block.tile.field(0).as_ptr().wrapping_add(line_of(octant, row)));
                    }
                }
                sums.fill(Line::default());
                for (octant, &number) in patch.blocks.iter().enumerate() {
                    let Some(block) = blocks.get(number as usize) else { continue };
                    for field in 0..block.fields() {
                        let tile = block.tile.field(field);
                        for row in block.reach.rows_in(octant) {
                            let sum = &mut sums[field * rows + row];
                            sum.set(sum.floats(simd) + tile[line_of(octant, row)].floats(simd));
                        }
                    }
                }
            })
        });
    }

    /// Copies out the nodes under a block's tile.
    #[inline(always)]
    pub fn fill_tile(&self, number: usize, block: &Block, values: &Values, tile: &mut Tile) {
        tile.reshape(self.dimension, self.fields);
        let rows = self.rows();
        for field in 0..block.fields() {
            let lines = tile.field_mut(field);
            for (octant, &patch) in
                self.under_blocks[number][..1 << self.dimension].iter().enumerate()
            {
                let source = &values.0[(patch as usize * self.fields + field) * rows..][..rows];
                for row in block.reach.rows_in(octant) {
                    lines[line_of(octant, row)] = source[row];
                }
            }
        }
    }

    /// The place and the field of a patch's node.
    fn locate(&self, patch: &Patch, node: usize) -> ([i32; 3], usize) {
        let is_hidden = node >= 4 * self.rows();
        let within = node as i32 - i32::from(is_hidden) * 4 * self.rows() as i32;
        ([0, 1, 2].map(|axis| 4 * patch.place[axis] + (within >> (2 * axis) & 3)), is_hidden.into())
    }

    /// Where a patch's node is, and the triangles that hold it.
    #[inline]
    pub fn surroundings(
        &self,
        blocks: &[Block],
        patch: &Patch,
        node: usize,
    ) -> (Vec3f, Option<Slots>) {
        let (place, field) = self.locate(patch, node);
        let slots = (field == 1).then(|| {
            let mut slots = Slots::default();
            for (octant, &number) in patch.blocks.iter().enumerate() {
                let along = |axis: usize| (place[axis] & 3) as usize + 4 * (octant >> axis & 1);
                let in_tile = along(0) + SIDE * (along(1) + SIDE * along(2));
                let own = blocks.get(number as usize).and_then(|block| block.slots.get(in_tile));
                own.into_iter().for_each(|own| slots.merge(own));
            }
            slots
        });
        (place.map(|x| x as f32).into(), slots)
    }

    pub fn list(&self, values: &Values) -> Nodes {
        let patches = self.patches.iter().zip(values.nodes().chunks(self.nodes_in_patch()));
        let all = patches.flat_map(|(patch, nodes)| {
            nodes.iter().enumerate().map(move |(node, value)| (self.locate(patch, node), *value))
        });
        all.filter(|(_, value)| value[3] > 0.0).collect()
    }
}
