//! What particles tell the nodes besides their momentum, as in `mpm/survey.wgsl`: four numbers, of which
//! the first varies linearly.
//!
//! A solid gives its height above its own surface, and the normal of that. Any other matter gives its
//! compression, if it is water, and its place.

use fearless_simd::prelude::*;

use crate::mpm::grid::{
    Block, HISTORY, ID, Payload, Placements, STRAIN, Scratch, points_of, scatter,
};
use crate::mpm::lanes::{
    Floats, Line, Vector, cross, dot, load_matrix, load_vector, scaled, splat,
};
use crate::mpm::model::{CONTACT, Model, SOLID, WATER};
use crate::mpm::particles::outlines::Outline;

#[inline(always)]
pub(super) fn survey<S: Simd>(
    simd: S,
    block: &mut Block,
    model: &Model,
    outlines: &[Outline],
    scratch: &mut Scratch,
) {
    let (stencil, zero, first_node) =
        (model.stencil.affine(), splat(simd, 0.0), block.first_node());
    scratch.prepare(stencil, block);
    for group in &mut block.groups {
        let material = &model.materials[group.body as usize];
        for (packet, count, hidden) in group.packets(model.stencil) {
            let place = points_of(simd, packet, stencil, first_node);
            let (value, gradient, vector) = if block.medium.kind == SOLID {
                let (height, normal) = surface_of(simd, packet, outlines);
                (height, normal, normal)
            } else if material.kind == WATER {
                (packet[HISTORY].floats(simd).min(0.0), load_vector(simd, &packet[STRAIN..]), place)
            } else {
                (zero, [zero; 3], place)
            };
            let mut modes = [[value, vector[0], vector[1]]; 4];
            for axis in 0..3 {
                modes[1 + axis] = [gradient[axis], zero, zero];
            }
            let mass = if material.kind == CONTACT {
                packet[HISTORY].floats(simd)
            } else {
                zero + material.mass
            };
            let payload = Payload { mass, modes: &modes, weight: vector[2] };
            scatter(stencil, &Placements::of(simd, packet, count, hidden), &payload, scratch);
        }
    }
    scratch.tile.drain(&block.reach, &mut block.handed);
}

/// The outlines as the particles' deformation has left them, by Nanson's formula.
#[inline(always)]
fn surface_of<S: Simd>(simd: S, packet: &[Line], outlines: &[Outline]) -> (Floats<S>, Vector<S>) {
    let part = |k: usize| Line(packet[ID].0.map(|id| outlines[id as usize][k].to_bits()));
    let (lines, mut f) = ([0, 1, 2, 3].map(part), load_matrix(simd, &packet[STRAIN..]));
    for k in 0..3 {
        f[k][k] += 1.0;
    }
    let cofactors = [cross(&f[1], &f[2]), cross(&f[2], &f[0]), cross(&f[0], &f[1])];
    let normal = load_vector(simd, &lines);
    let area =
        [dot(&cofactors[0], &normal), dot(&cofactors[1], &normal), dot(&cofactors[2], &normal)];
    let per_area = dot(&area, &area).sqrt().max(0.1).recip();
    (lines[3].floats(simd) * dot(&cofactors[0], &f[0]) * per_area, scaled(&area, per_area))
}
