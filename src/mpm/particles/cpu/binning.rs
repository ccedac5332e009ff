//! Keeps each particle in a block whose tile holds its stencil. Only those that have strayed move.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::mpm::grid::{
    Block, FIRST_MODE, FRACTION_BITS, HISTORY, ID, POSITION, STRAIN, home_of, lines_in_packet,
};
use crate::mpm::lanes::LANES;
use crate::mpm::model::{Medium, Model, Stencil};
use crate::mpm::particles::records::{Particle, Particles, modes_of, modes_of_mut};

#[derive(Default)]
pub(in crate::mpm) struct Bins {
    pub blocks: Vec<Block>,
    numbers: FxHashMap<([i32; 3], u32), u32>,
    /// Whether blocks have come or gone since this was cleared.
    pub has_changed: bool,
}

/// Particles on their way to other blocks: each one's block and body, and all their words.
#[derive(Default)]
struct Movers {
    goals: Vec<([i32; 3], u32)>,
    words: Vec<u32>,
}

impl Bins {
    fn number_of(&mut self, place: [i32; 3], medium: Medium) -> usize {
        *self.numbers.entry((place, medium.number)).or_insert_with(|| {
            self.blocks.push(Block { place, medium, ..Block::default() });
            self.has_changed = true;
            self.blocks.len() as u32 - 1
        }) as usize
    }

    /// `first_id` is that of the first record in `particles`.
    pub fn insert(
        &mut self,
        &Model { stencil, ref media, .. }: &Model,
        particles: &Particles,
        records: Range<usize>,
        first_id: usize,
    ) {
        let (mut arrivals, mut latest) = (Vec::<Vec<u32>>::new(), None);
        for record in records {
            let head = Particle::of(particles.record(record));
            let home = (home_of(head.cell, stencil), head.body);
            let known = latest.filter(|&(last, _)| last == home);
            let find = || (home, self.number_of(home.0, media[head.body as usize]));
            let (_, number) = *latest.insert(known.unwrap_or_else(find));
            arrivals.resize_with(self.blocks.len(), Vec::new);
            arrivals[number].push(record as u32);
        }
        let arriving = self.blocks.par_iter_mut().zip(arrivals).filter(|(_, all)| !all.is_empty());
        arriving.for_each_init(Vec::new, |words, (block, arrivals)| {
            let (first_node, record) =
                (block.first_node(), |&k: &u32| particles.record(k as usize));
            let body_of = |k: &u32| Particle::of(record(k)).body;
            for run in arrivals.chunk_by(|a, b| body_of(a) == body_of(b)) {
                let group = block.group(body_of(&run[0]));
                let lines = (group.count + run.len()).div_ceil(LANES) * lines_in_packet(stencil);
                group.lines.reserve_exact(lines - group.lines.len());
                for k in run {
                    pack(first_id as u32 + k, record(k), stencil, first_node, words);
                    group.push(words);
                }
                group.pad(stencil);
            }
        });
    }

    pub fn move_strays(&mut self, &Model { stencil, ref media, .. }: &Model) {
        if !self.blocks.iter().any(|block| block.has_strayed) {
            return;
        }
        let strayed = self.blocks.par_iter_mut().filter(|block| block.has_strayed);
        let movers: Vec<_> = strayed.map(|block| evict(block, stencil)).collect();
        let mut arrivals = Vec::<Vec<(u32, &[u32])>>::new();
        for Movers { goals, words } in &movers {
            for (&(place, body), words) in
                goals.iter().zip(words.chunks_exact(lines_in_packet(stencil)))
            {
                let number = self.number_of(place, media[body as usize]);
                arrivals.resize_with(self.blocks.len(), Vec::new);
                arrivals[number].push((body, words));
            }
        }
        let arriving = self.blocks.par_iter_mut().zip(arrivals).filter(|(_, all)| !all.is_empty());
        arriving.for_each(|(block, arrivals)| {
            arrivals.into_iter().for_each(|(body, words)| block.group(body).push(words));
            block.groups.iter_mut().for_each(|group| group.pad(stencil));
        });
        if self.blocks.iter().any(|block| block.groups.is_empty()) {
            self.blocks.retain(|block| !block.groups.is_empty());
            self.numbers = self
                .blocks
                .iter()
                .map(|block| (block.place, block.medium.number))
                .zip(0..)
                .collect();
            self.has_changed = true;
        }
    }

    /// Each thread writes its own range of ids, wherever they are.
    pub fn write_back(&self, stencil: Stencil, particles: &mut Particles) {
        let (stride, each) =
            (particles.stride, particles.len().div_ceil(rayon::current_num_threads()));
        particles.words.par_chunks_mut(stride * each.max(1)).enumerate().for_each(
            |(part, records)| {
                let (ids, mut words) = (part * each..(part + 1) * each, Vec::new());
                for (block, group) in
                    self.blocks.iter().flat_map(|b| b.groups.iter().map(move |g| (b, g)))
                {
                    for index in 0..group.count {
                        let id = group.word(stencil, index, ID) as usize;
                        if ids.contains(&id) {
                            words.clear();
                            words.extend(group.words(stencil, index));
                            let record = &mut records[(id - ids.start) * stride..];
                            unpack(&words, stencil, block.first_node(), record);
                        }
                    }
                }
            },
        );
    }
}

/// Takes out the particles whose home is now another block.
fn evict(block: &mut Block, stencil: Stencil) -> Movers {
    let (place, mut movers) = (block.place, Movers::default());
    for group in &mut block.groups {
        for index in (0..group.count).rev() {
            let position = |axis: usize| group.word(stencil, index, POSITION + axis) as i32;
            let shift = home_of([0, 1, 2].map(|axis| position(axis) >> FRACTION_BITS), stencil);
            if shift != [0; 3] {
                let moved =
                    |axis: usize| (position(axis) - shift[axis] * (4 << FRACTION_BITS)) as u32;
                movers.goals.push(([0, 1, 2].map(|axis| place[axis] + shift[axis]), group.body));
                movers.words.extend((0..3).map(moved));
                movers.words.extend(group.words(stencil, index).skip(3));
                group.swap_remove(stencil, index);
            }
        }
        group.pad(stencil);
    }
    block.groups.retain(|group| group.count > 0);
    block.has_strayed = false;
    movers
}

/// A record as a word for each line, in a block that has this first node.
pub(super) fn pack(
    id: u32,
    record: &[u32],
    stencil: Stencil,
    first_node: [i32; 3],
    words: &mut Vec<u32>,
) {
    let head = Particle::of(record);
    words.clear();
    words.extend((0..3).map(|axis| {
        // One that was rounded up to 1 would put a cubic stencil past the end of the tile.
        let fraction = ((head.fraction[axis] * (1 << FRACTION_BITS) as f32) as u32)
            .min((1 << FRACTION_BITS) - 1);
        (((head.cell[axis] - first_node[axis]) as u32) << FRACTION_BITS) + fraction
    }));
    words.extend(head.strain.as_flattened().iter().map(|x| x.to_bits()));
    words.extend([head.history.to_bits(), id]);
    words.extend(modes_of(record, stencil).as_flattened().iter().map(|x| x.to_bits()));
}

/// The reverse.
fn unpack(words: &[u32], stencil: Stencil, first_node: [i32; 3], record: &mut [u32]) {
    let head = Particle::of_mut(record);
    for axis in 0..3 {
        let fraction = words[POSITION + axis] & ((1 << FRACTION_BITS) - 1);
        head.cell[axis] = first_node[axis] + (words[POSITION + axis] as i32 >> FRACTION_BITS);
        head.fraction[axis] = fraction as f32 / (1 << FRACTION_BITS) as f32;
    }
    head.strain.copy_from_slice(bytemuck::cast_slice(&words[STRAIN..HISTORY]));
    head.history = f32::from_bits(words[HISTORY]);
    modes_of_mut(record, stencil).copy_from_slice(bytemuck::cast_slice(&words[FIRST_MODE..]));
}
