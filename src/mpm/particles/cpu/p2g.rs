//! From particles to the grid.

use fearless_simd::prelude::*;

use super::contact::press;
use super::materials::{Deformation, add_linear_stress};
use crate::mpm::grid::{
    Block, FIRST_MODE, HISTORY, ID, POSITION, Payload, STRAIN, Scratch, Stencils, gradient_of,
    load_modes, scatter,
};
use crate::mpm::lanes::{
    Floats, Line, Matrix, Vector, largest, load_matrix, load_vector, plus, prefetch_next, splat,
    store_matrix,
};
use crate::mpm::model::{CONTACT, ELASTIC, Law, MAX_MODES, Model, WATER};
use crate::mpm::particles::records::ACCELERATION;
use crate::mpm::step::{Clock, faster};

/// Has the block hand over its mass and momentum. With a clock, the particles are first deformed by
/// the last step, and forces add their impulse. Returns the highest wave speed.
#[inline(always)]
pub(super) fn p2g<S: Simd>(
    simd: S,
    block: &mut Block,
    model: &Model,
    clock: Option<&Clock>,
    scratch: &mut Scratch,
) -> f32 {
    let (form, mut wave) = (model.form, 0.0);
    let mut modes = [[splat(simd, 0.0); 3]; MAX_MODES];
    let modes = &mut modes[..form.modes];
    block.handed.prefetch();
    block.find_reach(form);
    scratch.prepare(form, block);
    for group in &mut block.groups {
        let law = &model.laws[group.body as usize];
        if law.is_tracer() {
            continue;
        }
        let mut stiffest = splat(simd, 0.0);
        for (packet, count, hidden) in group.packets(form) {
            prefetch_next(packet, FIRST_MODE..packet.len());
            let stencils = Stencils::of(simd, packet, count, hidden);
            load_modes(simd, packet, modes);
            let gradient = gradient_of(form, modes);
            keep_modes(model, modes);
            if let Some(clock) = clock {
                let (stress, stiffness) = deform(simd, packet, law, &gradient, clock.previous_dt);
                stiffest = stiffest.max(stiffness);
                stencils.add_impulse(form, modes, &stress, clock.dt * law.explicit_share);
                for axis in 0..3 {
                    modes[0][axis] += clock.dt * clock.gravity[axis];
                }
                if law.kind == CONTACT {
                    let acceleration = load_vector(simd, &packet[STRAIN + 3 * ACCELERATION..]);
                    modes[0] = plus(&modes[0], splat(simd, clock.dt), &acceleration);
                }
            }
            // The rest are asked for now, since the cache takes only so many requests at once.
            prefetch_next(packet, POSITION..ID);
            let mass = if law.kind == CONTACT {
                packet[HISTORY].floats(simd)
            } else {
                splat(simd, law.mass)
            };
            let payload = Payload { mass, modes, weight: splat(simd, 1.0) };
            scatter(form, &stencils, &payload, scratch);
        }
        wave = faster(wave, law.wave_speed(largest(stiffest)));
    }
    scratch.tile.drain(&block.reach, &mut block.handed);
    wave
}

/// Only deforms the particles, as the last step of a frame leaves to be done.
#[inline(always)]
pub(super) fn settle<S: Simd>(simd: S, block: &mut Block, model: &Model, dt: f32) {
    let (form, mut modes) = (model.form, [[splat(simd, 0.0); 3]; 4]);
    for group in &mut block.groups {
        let law = &model.laws[group.body as usize];
        if !law.is_tracer() {
            for (packet, ..) in group.packets(form) {
                load_modes(simd, packet, &mut modes[..form.affine().modes]);
                deform(simd, packet, law, &gradient_of(form, &modes), dt);
            }
        }
    }
}

/// Drops the modes that the transfer does not use, and damps all but rigid motion.
#[inline(always)]
pub(in crate::mpm) fn keep_modes<S: Simd>(model: &Model, modes: &mut [Vector<S>]) {
    let (dimension, damping) = (model.form.dimension, model.grid.damping as f32);
    if damping > 0.0 {
        let gradient = gradient_of(model.form, modes);
        for mode in 1..modes.len() {
            for k in 0..dimension {
                modes[mode][k] -= match mode <= dimension {
                    true => (gradient[k][mode - 1] + gradient[mode - 1][k]) * (0.5 * damping),
                    false => modes[mode][k] * damping,
                };
            }
        }
    }
    for mode in model.grid.modes..modes.len() {
        modes[mode] = [splat(modes[0][0].simd, 0.0); 3];
    }
}

/// Returns the stress, with its damping, and the stiffness.
#[inline(never)]
fn deform<S: Simd>(
    simd: S,
    packet: &mut [Line],
    law: &Law,
    gradient: &Matrix<S>,
    dt: f32,
) -> (Matrix<S>, Floats<S>) {
    simd.vectorize(
        #[inline(always)]
        || {
            if law.kind == CONTACT {
                return press(simd, packet, law, gradient, dt);
            }
            // A line that is left alone costs no trip to memory.
            let [has_strain, has_history] = [law.kind != WATER, law.kind != ELASTIC];
            let zero = splat(simd, 0.0);
            let mut own = Deformation {
                strain: if has_strain {
                    load_matrix(simd, &packet[STRAIN..])
                } else {
                    [[zero; 3]; 3]
                },
                history: if has_history { packet[HISTORY].floats(simd) } else { zero },
            };
            own.advance(law, gradient, dt);
            let mut response = own.respond(simd, law);
            if has_strain {
                store_matrix(&own.strain, &mut packet[STRAIN..]);
            }
            if has_history {
                packet[HISTORY].set(own.history);
            }
            if law.damping > 0.0 {
                add_linear_stress(
                    &mut response.stress,
                    law,
                    gradient,
                    response.is_whole * law.damping,
                );
            }
            (response.stress, response.stiffness)
        },
    )
}
