//! From the grid to particles, and their advection.

use fearless_simd::prelude::*;

use super::mending::mend;
use crate::mpm::grid::{
    Block, FIRST_MODE, FRACTION_BITS, HISTORY, NUDGE, POSITION, Placements, SIDE, Scratch, Tile,
    gather, gradient_of, points_of,
};
use crate::mpm::lanes::{
    Ints, Line, Vector, dot, load_vector, plus, prefetch_next, scaled, splat, store_vector,
};
use crate::mpm::model::{MAX_MODES, Model, Stencil, WATER};
use crate::mpm::step::Clock;
use crate::mpm::walls::{Face, Near};

/// The nodes under a block, and room to fit modes to them.
#[derive(Default)]
pub(in crate::mpm) struct Velocities {
    pub after: Tile,
    /// For FLIP, those from before any force acted.
    pub before: Tile,
    pub surveys: Tile,
    pub scratch: Scratch,
}

/// `faces` starts with the planes. Returns the highest speed.
#[inline(always)]
pub(super) fn g2p<S: Simd>(
    simd: S,
    block: &mut Block,
    model: &Model,
    nodes: &mut Velocities,
    (faces, planes): (&[Face], usize),
    clock: &Clock,
) -> f32 {
    let dt = clock.dt;
    let (stencil, first_node) = (model.stencil, block.first_node());
    let mut modes = [[splat(simd, 0.0); 3]; MAX_MODES];
    let near = Near { faces, planes, triangles: &block.faces };
    let (mut has_strayed, mut fastest) = (false, Ints::splat(simd, 0));
    for group in &mut block.groups {
        let material = &model.materials[group.body as usize];
        let (is_tracer, flip) = (material.is_tracer(), material.flip);
        let is_mended = clock.is_mending() && !is_tracer && model.mends(material.kind);
        for (packet, count, hidden) in group.packets(stencil) {
            prefetch_next(packet, POSITION..POSITION + 3);
            prefetch_next(packet, FIRST_MODE..FIRST_MODE + 3 * stencil.modes / 2);
            if is_mended {
                prefetch_next(packet, HISTORY..HISTORY + 1);
            }
            let placements = Placements::of(simd, packet, count, hidden);
            let fullness =
                gather(stencil, &placements, &nodes.after, &mut nodes.scratch, &mut modes);
            // The rest are asked for now, since the cache takes only so many requests at once.
            prefetch_next(packet, FIRST_MODE + 3 * stencil.modes / 2..packet.len());
            let mut velocity = modes[0];
            if is_tracer {
                // Nodes without matter have no say, and a tracer with none about it stays put.
                velocity = scaled(&velocity, fullness[0].max(1e-3).recip());
                modes[0] = velocity;
            } else if flip > 0.0 {
                let (carried, mut before) =
                    (load_vector(simd, &packet[FIRST_MODE..]), [velocity; 4]);
                gather(
                    stencil.affine(),
                    &placements,
                    &nodes.before,
                    &mut nodes.scratch,
                    &mut before,
                );
                for k in 0..3 {
                    modes[0][k] += (carried[k] - before[0][k]) * flip;
                }
            }
            if is_mended {
                let (mut survey, is_water) = ([[splat(simd, 0.0); 3]; 4], material.kind == WATER);
                if is_water {
                    gather(
                        stencil.affine(),
                        &placements,
                        &nodes.surveys,
                        &mut nodes.scratch,
                        &mut survey,
                    );
                }
                mend(
                    packet,
                    fullness,
                    &gradient_of(stencil, &modes),
                    is_water.then_some(&survey),
                    dt,
                );
            }
            let nudge = if block.is_nudged {
                load_vector(simd, &packet[NUDGE..])
            } else {
                [splat(simd, 0.0); 3]
            };
            for mode in 0..stencil.modes {
                store_vector(&modes[mode], &mut packet[FIRST_MODE + 3 * mode..]);
            }
            // As integers, so that a NaN wins.
            fastest = fastest.max(dot(&velocity, &velocity).abs().bitcast::<Ints<S>>());

            let mut step = plus(&nudge, splat(simd, dt), &velocity);
            near.hold_back(&points_of(simd, packet, stencil, first_node), &mut step, dt);
            has_strayed |= advect(packet, &step, stencil);
        }
    }
    block.has_strayed = has_strayed;
    f32::from_bits(fastest.reduce_max() as u32).sqrt()
}

/// Returns whether any stencil has left its tile.
#[inline(always)]
pub(in crate::mpm) fn advect<S: Simd>(
    packet: &mut [Line],
    step: &Vector<S>,
    stencil: Stencil,
) -> bool {
    let simd = step[0].simd;
    let [mut lowest, mut highest] = [Ints::splat(simd, 0); 2];
    for axis in 0..stencil.dimension {
        // A step that this cuts short is a blow-up, which the speed will show.
        let fixed = step[axis].clamp(-3.0, 3.0) * (1 << FRACTION_BITS) as f32;
        let position =
            packet[POSITION + axis].ints(simd) + fixed.round_ties_even().to_int::<Ints<S>>();
        packet[POSITION + axis].set_ints(position);
        (lowest, highest) = (lowest.min(position), highest.max(position));
    }
    lowest.reduce_min() < 0 || highest.reduce_max() >> FRACTION_BITS > (SIDE - stencil.width) as i32
}
