//! The sparse grid: patches of four nodes a side, of which each block's tile covers two a side.
//! A patch gathers from the tiles over it, so no two threads write one node.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::block::Block;
use super::tile::{Reach, SIDE, Tile, bits, line_of};
use crate::mpm::grid::nodes::Nodes;
use crate::mpm::lanes::{Line, prefetch};
use crate::mpm::model::{Medium, Vec3f};
use crate::mpm::walls::{CpuWalls, Face, Slots, Touch, touches};
use crate::parallel::with_token;

const NONE: u32 = u32::MAX;
pub(in crate::mpm) const PATCHES_IN_A_TASK: usize = 16;

/// Four floats at every node: patch by patch, and within each field by field.
#[derive(Default)]
pub(in crate::mpm) struct Values(pub Vec<Line>);

impl Values {
    pub fn nodes(&self) -> &[[f32; 4]] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn nodes_mut(&mut self) -> &mut [[f32; 4]] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

pub(in crate::mpm) struct CpuGrid {
    pub(super) dimension: usize,
    fields: usize,
    pub patches: Vec<Patch>,
    /// By their places and the numbers of their media.
    numbers: FxHashMap<([i32; 3], u32), u32>,
    /// The patches at each place that has several, in the order of their media.
    pub(super) rivals: Vec<Vec<u32>>,
    /// The patch in each octant of each block's tile.
    under_blocks: Vec<[u32; 8]>,
}

pub(in crate::mpm) struct Patch {
    pub place: [i32; 3],
    pub medium: Medium,
    pub has_rivals: bool,
    /// The block that has it in each octant.
    blocks: [u32; 8],
}

impl Patch {
    /// Each block whose tile has it, after the octant where.
    #[inline(always)]
    fn over<'a>(&self, blocks: &'a [Block]) -> impl Iterator<Item = (usize, &'a Block)> {
        let numbers = self.blocks.into_iter().enumerate();
        numbers.filter_map(|(octant, number)| Some((octant, blocks.get(number as usize)?)))
    }

    pub fn first_node(&self) -> Vec3f {
        self.place.map(|x| (4 * x) as f32).into()
    }

    /// Whether all its nodes are well in front of a plane.
    pub fn is_clear_of(&self, plane: &Face) -> bool {
        plane.height_of(&self.first_node().add_scalar(1.5)) > 1.5 * plane.normal().lp_norm(1) + 0.01
    }

    pub(super) fn has_hidden_nodes(&self, blocks: &[Block]) -> bool {
        self.over(blocks).any(|(_, block)| !block.slots.is_empty())
    }
}

/// A patch and the two beside it along an axis, by their first nodes among all.
pub(in crate::mpm) struct Row {
    firsts: [Option<usize>; 3],
    axis: usize,
}

impl Row {
    /// Among all, the node that lies up to four steps from one of the middle patch.
    #[inline]
    pub fn index_at(&self, node: usize, steps: i32) -> Option<usize> {
        let shift = 2 * self.axis;
        let along = ((node >> shift & 3) as i32 + steps + 4) as usize;
        Some(self.firsts[along / 4]? + (node & !(3 << shift)) + ((along % 4) << shift))
    }
}

impl CpuGrid {
    pub fn new(dimension: usize, fields: usize) -> Self {
        let (patches, numbers, rivals, under_blocks) = Default::default();
        Self { dimension, fields, patches, numbers, rivals, under_blocks }
    }

    pub fn cover(&mut self, blocks: &[Block]) {
        self.numbers.clear();
        self.patches.clear();
        self.under_blocks.clear();
        for (number, block) in (0..).zip(blocks) {
            let mut under = [NONE; 8];
            for octant in 0..1 << self.dimension {
                let place = [0, 1, 2].map(|axis| block.place[axis] + (octant as i32 >> axis & 1));
                under[octant] =
                    *self.numbers.entry((place, block.medium.number)).or_insert_with(|| {
                        self.patches.push(Patch {
                            place,
                            medium: block.medium,
                            has_rivals: false,
                            blocks: [NONE; 8],
                        });
                        self.patches.len() as u32 - 1
                    });
                self.patches[under[octant] as usize].blocks[octant] = number;
            }
            self.under_blocks.push(under);
        }
        self.rivals.clear();
        if blocks.iter().any(|block| block.medium.number > 0) {
            let mut sorted = Vec::from_iter(self.numbers.iter());
            sorted.sort_unstable();
            let shared = sorted.chunk_by(|a, b| a.0.0 == b.0.0).filter(|run| run.len() > 1);
            self.rivals.extend(shared.map(|run| run.iter().map(|(_, number)| **number).collect()));
            self.rivals.iter().flatten().for_each(|&k| self.patches[k as usize].has_rivals = true);
        }
    }

    pub fn row_through(&self, patch: &Patch, axis: usize) -> Row {
        let firsts = [-1, 0, 1].map(|step| {
            let mut place = patch.place;
            place[axis] += step;
            self.numbers
                .get(&(place, patch.medium.number))
                .map(|&k| k as usize * self.nodes_in_patch())
        });
        Row { firsts, axis }
    }

    /// Whether a block's tile has a node of another medium.
    pub fn has_rivals(&self, block: usize) -> bool {
        let mut under =
            self.under_blocks[block].iter().filter_map(|&k| self.patches.get(k as usize));
        under.any(|patch| patch.has_rivals)
    }

    /// Of four nodes, in one field of a patch.
    pub(super) fn rows(&self) -> usize {
        4usize.pow(self.dimension as u32 - 1)
    }

    /// In all its fields.
    pub fn nodes_in_patch(&self) -> usize {
        4 * self.rows() * self.fields
    }

    /// Makes room, leaving any numbers in it.
    pub(super) fn fit(&self, values: &mut Values) {
        values.0.resize(self.patches.len() * self.rows() * self.fields, Line::default());
    }

    pub fn sum_tiles(&self, blocks: &[Block], sums: &mut Values) {
        self.sum_tiles_and(blocks, sums, |_, _, _| ());
    }

    /// Calls `finish` with each patch's nodes while they are in the cache, and with a bit for each
    /// row of four that a particle reaches.
    pub fn sum_tiles_and<T: Send>(
        &self,
        blocks: &[Block],
        sums: &mut Values,
        finish: impl Fn(&Patch, &mut [[f32; 4]], u16) -> T + Sync,
    ) -> Vec<T> {
        self.fit(sums);
        let parts = sums.0.par_chunks_mut(self.rows() * self.fields);
        let sum_patch = |(number, (sums, patch)): (usize, (&mut [Line], &Patch))| {
            // Each tile's rows are somewhere else, and one by one each would be a wait.
            for (octant, block) in self.patches.get(number + 1).iter().flat_map(|p| p.over(blocks))
            {
                block.handed.in_octant(octant).iter().for_each(|line| prefetch(line));
            }
            let reached = self.sum_patch(patch, blocks, sums);
            finish(patch, bytemuck::cast_slice_mut(sums), reached)
        };
        parts
            .zip(&self.patches)
            .enumerate()
            .with_min_len(PATCHES_IN_A_TASK)
            .map(sum_patch)
            .collect()
    }

    #[inline]
    pub(super) fn sum_patch(&self, patch: &Patch, blocks: &[Block], sums: &mut [Line]) -> u16 {
        let (rows, mut reached) = (self.rows(), 0);
        with_token!(simd => {
            sums.fill(Line::default());
            for (octant, block) in patch.over(blocks) {
                let (in_use, mut lines) =
                    (block.reach.rows_in(octant), block.handed.in_octant(octant).iter());
                reached |= in_use;
                for field in 0..block.fields() {
                    for (row, line) in bits(in_use).zip(&mut lines) {
                        let sum = &mut sums[field * rows + row];
                        sum.set(sum.floats(simd) + line.floats(simd));
                    }
                }
            }
        });
        reached
    }

    /// At each of its nodes, after `p2g`.
    pub fn masses_in(&self, patch: &Patch, blocks: &[Block]) -> Vec<f32> {
        let mut sums = Values(vec![Line::default(); self.rows() * self.fields]);
        self.sum_patch(patch, blocks, &mut sums.0);
        sums.nodes().iter().map(|node| node[3]).collect()
    }

    /// Asks the cache for what `fill_tile` will read.
    #[inline(always)]
    pub fn prefetch_tile(&self, number: usize, reach: &Reach, values: &Values) {
        for (octant, &patch) in self.under_blocks[number].iter().enumerate() {
            let first = values.0.as_ptr().wrapping_add(patch as usize * self.fields * self.rows());
            bits(reach.rows_in(octant)).for_each(|row| prefetch(first.wrapping_add(row)));
        }
    }

    /// Copies out the nodes under a block's tile.
    #[inline(always)]
    pub fn fill_tile(&self, number: usize, block: &Block, values: &[Line], tile: &mut Tile) {
        tile.reshape(self.dimension, self.fields);
        let rows = self.rows();
        for field in 0..block.fields() {
            let lines = tile.field_mut(field);
            for (octant, &patch) in
                self.under_blocks[number][..1 << self.dimension].iter().enumerate()
            {
                let source = &values[(patch as usize * self.fields + field) * rows..][..rows];
                for row in bits(block.reach.rows_in(octant)) {
                    lines[line_of(octant, row)] = source[row];
                }
            }
        }
    }

    /// The place and the field of a patch's node.
    pub(super) fn locate(&self, patch: &Patch, node: usize) -> ([i32; 3], usize) {
        let is_hidden = node >= 4 * self.rows();
        let within = node as i32 - i32::from(is_hidden) * 4 * self.rows() as i32;
        ([0, 1, 2].map(|axis| 4 * patch.place[axis] + (within >> (2 * axis) & 3)), is_hidden.into())
    }

    /// The walls that a patch's node lies in or behind.
    #[inline]
    pub fn touches<'a>(
        &self,
        blocks: &[Block],
        walls: &'a CpuWalls,
        patch: &Patch,
        node: usize,
    ) -> impl Iterator<Item = Touch> + use<'a> {
        let (place, field) = self.locate(patch, node);
        let slots = if field == 1 { Self::slots(blocks, patch, place) } else { Slots::default() };
        touches(place.map(|x| x as f32).into(), slots, patch.medium.friction, walls)
    }

    /// Of the node at a place in a patch.
    #[inline]
    pub(super) fn slots(blocks: &[Block], patch: &Patch, place: [i32; 3]) -> Slots {
        let mut slots = Slots::default();
        for (octant, block) in patch.over(blocks) {
            let along = |axis: usize| (place[axis] & 3) as usize + 4 * (octant >> axis & 1);
            let in_tile = along(0) + SIDE * (along(1) + SIDE * along(2));
            block.slots.get(in_tile).into_iter().for_each(|more| slots.merge(more));
        }
        slots
    }

    pub fn list(&self, values: &Values) -> Nodes {
        let patches = self.patches.iter().zip(values.nodes().chunks(self.nodes_in_patch()));
        let all = patches.flat_map(|(patch, nodes)| {
            nodes.iter().enumerate().map(move |(node, value)| {
                let (place, field) = self.locate(patch, node);
                ((place, 2 * patch.medium.number as usize + field), *value)
            })
        });
        all.filter(|(_, value)| value[3] > 0.0).collect()
    }
}
