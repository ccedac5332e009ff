//! Between the blocks and the shells' own lists of their particles.

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::super::block::{Block, FIRST_MODE, FRACTION_BITS, ID, POSITION, STRAIN};
use super::super::lanes::{
    Ints, LANES, Line, Quad, Vector, dot, load_vector, pick, plus, prefetch_next, splat,
    store_quads, store_vector,
};
use super::super::tile::SIDE;
use super::Points;
use crate::mpm::law::CONTACT;
use crate::mpm::model::Model;
use crate::mpm::shells::{ACCELERATION, FIBRE, NORMAL};
use crate::parallel::with_token;

/// Blocks in one task.
const GRAIN: usize = 32;

/// A particle's position with its id, and its velocity.
type Fetched = [Quad; 2];

/// In the elements' fixed point, as the bits of floats.
#[inline(always)]
fn positions<S: Simd>(simd: S, packet: &[Line], first_node: [i32; 3], bits: u32) -> Vector<S> {
    let mut all = [splat(simd, 0.0); 3];
    for axis in 0..3 {
        all[axis] = ((packet[POSITION + axis].ints(simd) >> (FRACTION_BITS - bits))
            + (first_node[axis] << bits))
            .bitcast();
    }
    all
}

pub(super) fn fetch(blocks: &mut [Block], model: &Model, points: &mut Points) {
    let copies: Vec<_> = blocks
        .par_chunks_mut(GRAIN)
        .map(|blocks| with_token!(simd => copy(simd, blocks, model)))
        .collect();
    for &[position, velocity] in copies.iter().flatten() {
        let id = position[3] as usize;
        (points.positions[id], points.velocities[id]) = (position, velocity);
    }
}

#[inline(always)]
fn copy<S: Simd>(simd: S, blocks: &mut [Block], model: &Model) -> Vec<Fetched> {
    let (mut copies, mut quads) =
        (Vec::with_capacity(blocks.len() * 2 * LANES), [[[0; 4]; LANES]; 2]);
    for block in blocks {
        let first_node = block.first_node();
        for group in
            block.groups.iter_mut().filter(|group| model.laws[group.body as usize].kind == CONTACT)
        {
            for (packet, count, _) in group.packets(model.form) {
                let ids = packet[ID].floats(simd);
                store_quads(
                    positions(simd, packet, first_node, model.shells.bits),
                    ids,
                    &mut quads[0],
                );
                store_quads(
                    load_vector(simd, &packet[FIRST_MODE..]),
                    splat(simd, 0.0),
                    &mut quads[1],
                );
                copies.extend((0..count).map(|lane| [quads[0][lane], quads[1][lane]]));
            }
        }
    }
    copies
}

pub(super) fn put_back(blocks: &mut [Block], model: &Model, points: &Points) {
    blocks
        .par_iter_mut()
        .with_min_len(GRAIN)
        .for_each(|block| with_token!(simd => update(simd, block, model, points)));
}

#[inline(always)]
fn update<S: Simd>(simd: S, block: &mut Block, model: &Model, points: &Points) {
    let (first_node, bits) = (block.first_node(), model.shells.bits);
    block.prefetch(model.form);
    let [mut lowest, mut highest] = [Ints::splat(simd, 0); 2];
    for group in
        block.groups.iter_mut().filter(|group| model.laws[group.body as usize].kind == CONTACT)
    {
        for (packet, ..) in group.packets(model.form) {
            prefetch_next(packet, 0..FIRST_MODE + 3);
            let ids = packet[ID];
            store_vector(&pick(simd, &points.velocities, &ids), &mut packet[FIRST_MODE..]);
            store_vector(
                &pick(simd, &points.accelerations, &ids),
                &mut packet[STRAIN + 3 * ACCELERATION..],
            );
            turn_fibres(packet, &pick(simd, &points.normals, &ids));
            let (now, targets) =
                (positions(simd, packet, first_node, bits), pick(simd, &points.positions, &ids));
            for axis in 0..3 {
                // More than a cell is a blow-up, which the speeds will show.
                let way = (targets[axis].bitcast::<Ints<S>>() - now[axis].bitcast::<Ints<S>>())
                    .max(-1 << bits)
                    .min(1 << bits);
                let moved = packet[POSITION + axis].ints(simd) + (way << (FRACTION_BITS - bits));
                packet[POSITION + axis].set_ints(moved);
                (lowest, highest) = (lowest.min(moved), highest.max(moved));
            }
        }
    }
    block.has_strayed |= lowest.reduce_min() < 0
        || highest.reduce_max() >> FRACTION_BITS > (SIDE - model.form.width) as i32;
}

/// Keeps their compression, and lays their shear into the new planes.
#[inline(always)]
fn turn_fibres<S: Simd>(packet: &mut [Line], normal: &Vector<S>) {
    let simd = normal[0].simd;
    let (old, fibre) = (
        load_vector(simd, &packet[STRAIN + 3 * NORMAL..]),
        load_vector(simd, &packet[STRAIN + 3 * FIBRE..]),
    );
    let along = dot(&fibre, &old);
    let shear = plus(&fibre, -along, &old);
    store_vector(
        &plus(&shear, along - dot(&shear, normal), normal),
        &mut packet[STRAIN + 3 * FIBRE..],
    );
    store_vector(normal, &mut packet[STRAIN + 3 * NORMAL..]);
}
