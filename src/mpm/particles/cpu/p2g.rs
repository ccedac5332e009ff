//! From particles to the grid.

use fearless_simd::prelude::*;

use super::contact::press;
use super::materials::{Deformation, add_linear_stress, add_viscous_stress};
use crate::mpm::grid::{
    Block, FIRST_MODE, HISTORY, ID, POSITION, Payload, Placements, STRAIN, Scratch, gradient_of,
    load_modes, scatter,
};
use crate::mpm::lanes::{
    Floats, Line, Matrix, Vector, largest, load_matrix, load_vector, plus, prefetch_next, splat,
    store_matrix,
};
use crate::mpm::model::{CONTACT, ELASTIC, MAX_MODES, Material, Model, WATER};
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
    let (stencil, mut wave) = (model.stencil, 0.0);
    let mut modes = [[splat(simd, 0.0); 3]; MAX_MODES];
    let modes = &mut modes[..stencil.modes];
    block.handed.prefetch();
    block.find_reach(stencil);
    scratch.prepare(stencil, block);
    for group in &mut block.groups {
        let material = &model.materials[group.body as usize];
        if material.is_tracer() || clock.is_none() && !model.has_flip(Some(&block.medium)) {
            continue;
        }
        let mut stiffest = splat(simd, 0.0);
        for (packet, count, hidden) in group.packets(stencil) {
            prefetch_next(packet, FIRST_MODE..packet.len());
            let placements = Placements::of(simd, packet, count, hidden);
            load_modes(simd, packet, modes);
            let gradient = gradient_of(stencil, modes);
            keep_modes(model, modes);
            if let Some(clock) = clock {
                let (stress, stiffness) =
                    deform(simd, packet, material, &gradient, clock.previous_dt);
                stiffest = stiffest.max(stiffness);
                placements.add_impulse(stencil, modes, &stress, clock.dt * material.explicit_share);
                for axis in 0..3 {
                    modes[0][axis] += clock.dt * clock.gravity[axis];
                }
                if material.kind == CONTACT {
                    let acceleration = load_vector(simd, &packet[STRAIN + 3 * ACCELERATION..]);
                    modes[0] = plus(&modes[0], splat(simd, clock.dt), &acceleration);
                }
            }
            // The rest are asked for now, since the cache takes only so many requests at once.
            prefetch_next(packet, POSITION..ID);
            let mass = if material.kind == CONTACT {
                packet[HISTORY].floats(simd)
            } else {
                splat(simd, material.mass)
            };
            let payload = Payload { mass, modes, weight: splat(simd, 1.0) };
            scatter(stencil, &placements, &payload, scratch);
        }
        wave = faster(wave, material.wave_speed(largest(stiffest)));
    }
    scratch.tile.drain(&block.reach, &mut block.handed);
    wave
}

/// Only deforms the particles, as the last step of a frame leaves to be done.
#[inline(always)]
pub(super) fn settle<S: Simd>(simd: S, block: &mut Block, model: &Model, dt: f32) {
    let (stencil, mut modes) = (model.stencil, [[splat(simd, 0.0); 3]; 4]);
    for group in &mut block.groups {
        let material = &model.materials[group.body as usize];
        if !material.is_tracer() {
            for (packet, ..) in group.packets(stencil) {
                load_modes(simd, packet, &mut modes[..stencil.affine().modes]);
                deform(simd, packet, material, &gradient_of(stencil, &modes), dt);
            }
        }
    }
}

/// Drops the modes that the transfer does not use, and damps all but rigid motion.
#[inline(always)]
pub(in crate::mpm) fn keep_modes<S: Simd>(model: &Model, modes: &mut [Vector<S>]) {
    let (dimension, damping) = (model.stencil.dimension, model.grid.damping as f32);
    if damping > 0.0 {
        let gradient = gradient_of(model.stencil, modes);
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
    material: &Material,
    gradient: &Matrix<S>,
    dt: f32,
) -> (Matrix<S>, Floats<S>) {
    simd.vectorize(
        #[inline(always)]
        || {
            if material.kind == CONTACT {
                return press(simd, packet, material, gradient, dt);
            }
            // A line that is left alone costs no trip to memory.
            let [has_strain, has_history] = [material.kind != WATER, material.kind != ELASTIC];
            let zero = splat(simd, 0.0);
            let mut deformation = Deformation {
                strain: if has_strain {
                    load_matrix(simd, &packet[STRAIN..])
                } else {
                    [[zero; 3]; 3]
                },
                history: if has_history { packet[HISTORY].floats(simd) } else { zero },
            };
            deformation.advance(material, gradient, dt);
            let mut response = deformation.respond(simd, material);
            if has_strain {
                store_matrix(&deformation.strain, &mut packet[STRAIN..]);
            }
            if has_history {
                packet[HISTORY].set(deformation.history);
            }
            if material.damping > 0.0 {
                add_linear_stress(
                    &mut response.stress,
                    material,
                    gradient,
                    response.is_whole * material.damping,
                );
            }
            if material.viscosity > 0.0 {
                add_viscous_stress(&mut response.stress, material.viscosity, gradient);
            }
            (response.stress, response.stiffness)
        },
    )
}
