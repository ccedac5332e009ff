//! What a block's particles make of the velocities that the implicit solve tries.

use fearless_simd::prelude::*;

use crate::mpm::grid::{
    Block, HISTORY, ID, Payload, STRAIN, Scratch, Stencils, gather, gradient_of, scatter,
};
use crate::mpm::lanes::{LANES, Line, Quad, load_matrix, pick, scaled, splat, store_quads};
use crate::mpm::model::{CONTACT, Model};
use crate::mpm::particles::{Deformation, Velocities, add_linear_stress, stiffening};

/// Fills the scratch's tile with the impulse of its implicit particles, if these nodes deformed them.
#[inline(always)]
pub(super) fn respond<S: Simd>(
    simd: S,
    block: &mut Block,
    model: &Model,
    nodes: &mut Velocities,
    dt: f32,
    is_linear: bool,
) {
    let (form, zero) = (model.form.affine(), splat(simd, 0.0));
    nodes.scratch.prepare(form, block);
    for group in &mut block.groups {
        let law = &model.laws[group.body as usize];
        if law.explicit_share > 0.0 {
            continue;
        }
        for (packet, count, hidden) in group.packets(model.form) {
            let (stencils, mut modes) = (Stencils::of(simd, packet, count, hidden), [[zero; 3]; 4]);
            gather(form, &stencils, &nodes.after, &mut nodes.scratch, &mut modes);
            let gradient = gradient_of(form, &modes);
            let mut own =
                Deformation { strain: load_matrix(simd, &packet[STRAIN..]), history: zero };
            let (lag, mut stress) =
                (stiffening(&own.strain).mul_add(dt, law.damping), [[zero; 3]; 3]);
            if is_linear {
                add_linear_stress(&mut stress, law, &gradient, lag);
            } else {
                own.advance(law, &gradient, dt);
                stress = own.respond(simd, law).stress;
                add_linear_stress(&mut stress, law, &gradient, splat(simd, law.damping));
            }
            modes = [[zero; 3]; 4];
            stencils.add_impulse(form, &mut modes, &stress, dt);
            let weight = lag * (dt * (law.lambda + 2.0 * law.mu));
            let payload = Payload { mass: zero + law.mass, modes: &modes, weight };
            scatter(form, &stencils, &payload, &mut nodes.scratch);
        }
    }
}

/// Each with its id.
#[inline(always)]
pub(super) fn velocities_of_shells<S: Simd>(
    simd: S,
    block: &mut Block,
    model: &Model,
    nodes: &mut Velocities,
) -> Vec<(u32, Quad)> {
    let (zero, mut all) = (splat(simd, 0.0), Vec::new());
    for group in &mut block.groups {
        if model.laws[group.body as usize].kind == CONTACT {
            for (packet, count, hidden) in group.packets(model.form) {
                let (mut modes, mut quads) = ([[zero; 3]; 4], [[0; 4]; LANES]);
                gather(
                    model.form.affine(),
                    &Stencils::of(simd, packet, count, hidden),
                    &nodes.after,
                    &mut nodes.scratch,
                    &mut modes,
                );
                store_quads(modes[0], zero, &mut quads);
                all.extend(packet[ID].0.into_iter().zip(quads).take(count));
            }
        }
    }
    all
}

/// Adds to the scratch's tile the impulse of these accelerations, which are by id, and their stiffness.
#[inline(always)]
pub(super) fn pull_shells<S: Simd>(
    simd: S,
    block: &mut Block,
    model: &Model,
    accelerations: &[Quad],
    dt: f32,
    scratch: &mut Scratch,
) {
    for group in &mut block.groups {
        if model.laws[group.body as usize].kind == CONTACT {
            for (packet, count, hidden) in group.packets(model.form) {
                let mut modes = [[splat(simd, 0.0); 3]; 4];
                modes[0] = scaled(&pick(simd, accelerations, &packet[ID]), splat(simd, dt));
                let weight =
                    Line(packet[ID].0.map(|id| accelerations[id as usize][3])).floats(simd);
                let payload = Payload { mass: packet[HISTORY].floats(simd), modes: &modes, weight };
                scatter(
                    model.form.affine(),
                    &Stencils::of(simd, packet, count, hidden),
                    &payload,
                    scratch,
                );
            }
        }
    }
}
