//! The particles of four cells a side, in packets of sixteen.

use rayon::prelude::*;

use super::tile::{Reach, Rows, SIDE};
use super::transfer::Hidden;
use crate::mpm::lanes::{LANES, Line, Quad, prefetch};
use crate::mpm::model::{CONTACT, Medium, Model, Stencil};
use crate::mpm::step::faster;
use crate::mpm::walls::Slots;

// The lines of a packet.
/// In fixed point from the tile's first node: the first node of the stencil, and the fraction.
pub(in crate::mpm) const POSITION: usize = 0;
pub(in crate::mpm) const STRAIN: usize = 3;
pub(in crate::mpm) const HISTORY: usize = 12;
pub(in crate::mpm) const ID: usize = 13;
pub(in crate::mpm) const FIRST_MODE: usize = 14;
/// Between `p2g` and `g2p` no affine mode is needed, and one may give way to the way out of a body.
pub(in crate::mpm) const NUDGE: usize = FIRST_MODE + 3;

pub(in crate::mpm) const FRACTION_BITS: u32 = 27;

pub(in crate::mpm) fn lines_in_packet(stencil: Stencil) -> usize {
    FIRST_MODE + 3 * stencil.modes
}

/// The block that takes a particle whose stencil starts at this node. It starts 1 to 4 nodes into
/// the block's tile, so it can drift a cell either way before it must move on.
pub(in crate::mpm) fn home_of(cell: [i32; 3], stencil: Stencil) -> [i32; 3] {
    std::array::from_fn(|axis| if axis < stencil.dimension { (cell[axis] - 1) >> 2 } else { 0 })
}

#[derive(Default)]
pub(in crate::mpm) struct Block {
    /// In fours of cells.
    pub place: [i32; 3],
    pub medium: Medium,
    pub groups: Vec<Group>,
    /// What its particles last handed to the grid.
    pub handed: Rows,
    pub reach: Reach,
    /// The positions and the velocities that `g2p` gave the particles of shells, each with its id.
    pub moved: [Vec<Quad>; 2],
    /// The triangles that it may meet in this step.
    pub faces: Vec<u32>,
    /// For each node of the tile, or empty if no node is hidden.
    pub slots: Vec<Slots>,
    /// Whether a particle's stencil has left the tile.
    pub has_strayed: bool,
    /// Whether the lines from `NUDGE` on hold that.
    pub is_nudged: bool,
}

/// A block's particles of one body. The spare lanes of the last packet repeat its first.
pub(in crate::mpm) struct Group {
    pub body: u32,
    pub count: usize,
    pub lines: Vec<Line>,
    /// For each packet, or empty.
    pub hidden: Vec<Hidden>,
}

impl Block {
    pub fn first_node(&self) -> [i32; 3] {
        self.place.map(|x| 4 * x)
    }

    pub fn fields(&self) -> usize {
        1 + usize::from(!self.slots.is_empty())
    }

    pub fn is_crowded(&self) -> bool {
        self.groups.iter().map(|group| group.count).sum::<usize>() > 6 * LANES
    }

    /// A sheet or a spray leaves most of a tile alone. For more particles it is not worth finding.
    pub fn find_reach(&mut self, stencil: Stencil) {
        if self.is_crowded() {
            self.reach = Reach::all(stencil.dimension);
            return;
        }
        let footprint = (0..stencil.depth())
            .fold(0, |rows, z| rows | ((1u64 << stencil.width) - 1) << (SIDE * z));
        let mut halves = [0; 2];
        for (packet, count, _) in self.groups.iter_mut().flat_map(|group| group.packets(stencil)) {
            for lane in 0..count {
                let start =
                    |axis: usize| (packet[POSITION + axis].0[lane] >> FRACTION_BITS) as usize;
                let rows = footprint << (start(1) + SIDE * start(2));
                halves[0] |= if start(0) < SIDE / 2 { rows } else { 0 };
                halves[1] |= if start(0) + stencil.width > SIDE / 2 { rows } else { 0 };
            }
        }
        self.reach = Reach::of(halves);
    }

    /// Asks the cache for each group's first packet, which is most of what a sparse block has.
    #[inline(always)]
    fn prefetch(&self, stencil: Stencil) {
        for group in &self.groups {
            group
                .lines
                .iter()
                .take(lines_in_packet(stencil.affine()))
                .for_each(|line| prefetch(line));
        }
    }

    pub fn group(&mut self, body: u32) -> &mut Group {
        let found = self.groups.iter().position(|group| group.body == body);
        let index = found.unwrap_or_else(|| {
            self.groups.push(Group { body, count: 0, lines: vec![], hidden: vec![] });
            self.groups.len() - 1
        });
        &mut self.groups[index]
    }
}

impl Group {
    /// Each packet with the number of its particles, and what is hidden from them.
    #[inline(always)]
    pub fn packets(
        &mut self,
        stencil: Stencil,
    ) -> impl Iterator<Item = (&mut [Line], usize, Option<&Hidden>)> {
        let (count, hidden) = (self.count, &self.hidden);
        let packets = self.lines.chunks_exact_mut(lines_in_packet(stencil)).enumerate();
        packets.map(move |(k, packet)| (packet, LANES.min(count - k * LANES), hidden.get(k)))
    }

    /// A particle's word from each line.
    pub fn words(&self, stencil: Stencil, index: usize) -> impl Iterator<Item = u32> {
        let each = lines_in_packet(stencil);
        self.lines[index / LANES * each..][..each].iter().map(move |line| line.0[index % LANES])
    }

    pub fn word(&self, stencil: Stencil, index: usize, line: usize) -> u32 {
        self.lines[index / LANES * lines_in_packet(stencil) + line].0[index % LANES]
    }

    /// Call `pad` after the last.
    pub fn push(&mut self, words: &[u32]) {
        let start = self.count / LANES * words.len();
        if start == self.lines.len() {
            // Doubling would waste a third of all memory.
            if self.lines.capacity() == start {
                self.lines.reserve_exact(words.len() * (1 + self.count / (8 * LANES)));
            }
            self.lines.resize(start + words.len(), Line::default());
        }
        self.lines[start..]
            .iter_mut()
            .zip(words)
            .for_each(|(line, &word)| line.0[self.count % LANES] = word);
        self.count += 1;
    }

    /// Puts the last particle in its place. Call `pad` after the last.
    pub fn swap_remove(&mut self, stencil: Stencil, index: usize) {
        let each = lines_in_packet(stencil);
        self.count -= 1;
        for line in 0..each {
            self.lines[index / LANES * each + line].0[index % LANES] =
                self.word(stencil, self.count, line);
        }
        self.lines.truncate(self.count.div_ceil(LANES) * each);
    }

    pub fn pad(&mut self, stencil: Stencil) {
        let start = self.count / LANES * lines_in_packet(stencil);
        for Line(words) in &mut self.lines[start..] {
            let first = words[0];
            words[self.count % LANES..].fill(first);
        }
        if self.lines.capacity() > 2 * self.lines.len() {
            self.lines.shrink_to_fit();
        }
    }
}

/// Those of the groups that are particles of shells.
#[inline(always)]
pub(in crate::mpm) fn packets_of_shells<'a>(
    groups: &'a mut [Group],
    model: &'a Model,
) -> impl Iterator<Item = (&'a mut [Line], usize, Option<&'a Hidden>)> {
    let is_shell = |group: &&mut Group| model.materials[group.body as usize].kind == CONTACT;
    groups.iter_mut().filter(is_shell).flat_map(|group| group.packets(model.stencil))
}

/// Calls `visit` with each block's number, the block, and the one that the same thread takes next.
/// The cache is asked for the particles of that one. Returns the highest speed that `visit` does.
pub(in crate::mpm) fn each_block<T: Default>(
    blocks: &mut [Block],
    stencil: Stencil,
    visit: impl Fn(&mut T, usize, &mut Block, Option<&Block>) -> f32 + Sync,
) -> f32 {
    let each = (blocks.len() / (16 * rayon::current_num_threads())).max(1);
    let runs = blocks.par_chunks_mut(each).enumerate();
    let speeds = runs.map_init(T::default, |room, (run, mut rest)| {
        let (mut number, mut speed) = (run * each, 0.0);
        while let Some(block) = rest.split_off_first_mut() {
            rest.get(1).inspect(|later| prefetch(later.groups.as_ptr().cast()));
            rest.first().inspect(|next| next.prefetch(stencil));
            speed = faster(speed, visit(room, number, block, rest.first()));
            number += 1;
        }
        speed
    });
    speeds.reduce(|| 0.0, faster)
}
