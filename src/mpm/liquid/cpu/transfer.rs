//! Between particles and faces, one component at a time, as in `liquid/p2g.wgsl` and `g2p.wgsl`.
//!
//! The linear kernel has as many multilinear modes as nodes. So along each axis a value and a slope
//! become two nodes' values, or the reverse, and nothing is divided by a norm that may vanish.

use fearless_simd::prelude::*;

use crate::mpm::grid::{Block, FIRST_MODE, FRACTION_BITS, POSITION, load_modes, points_of};
use crate::mpm::lanes::{
    Floats, Ints, Line, Quad, Vector, add_to_quads, dot, load_vector, pick, plus, prefetch_next,
    splat, store_vector,
};
use crate::mpm::liquid::tank::Tank;
use crate::mpm::model::Model;
use crate::mpm::particles::{advect, keep_modes};
use crate::mpm::walls::{Face, Near};

/// In the sums, a cell has its three faces and then itself.
pub(in crate::mpm::liquid) const CENTRE: usize = 3;
/// Every node that a particle reads has had at least this much of its weight along each axis.
pub(in crate::mpm::liquid) const WEIGHT_MARGIN: f32 = 1e-3;

/// Where a packet lies among the faces along one axis, or the centres.
struct Placement<S: Simd> {
    /// The cell of its first node.
    first: Ints<S>,
    fractions: Vector<S>,
}

impl<S: Simd> Placement<S> {
    #[inline(always)]
    fn of(simd: S, packet: &[Line], first_node: [i32; 3], tank: &Tank, component: usize) -> Self {
        let (level, mut found) =
            (tank.finest(), Self { first: Ints::splat(simd, 0), fractions: [splat(simd, 0.0); 3] });
        for axis in 0..level.dimension {
            let position = packet[POSITION + axis].ints(simd)
                - (i32::from(axis != component) << (FRACTION_BITS - 1));
            let cell = (position >> FRACTION_BITS) + (first_node[axis] - tank.low[axis]);
            found.first +=
                cell.max(0).min(level.size[axis] as i32 - 2) * level.strides()[axis] as i32;
            let fraction: Floats<S> = (position & ((1 << FRACTION_BITS) - 1)).to_float();
            found.fractions[axis] = fraction * (1.0 / (1 << FRACTION_BITS) as f32);
        }
        found
    }

    /// Of a corner, in an array with `each` quads for a cell.
    #[inline(always)]
    fn indices(&self, tank: &Tank, corner: usize, each: i32, offset: i32) -> Ints<S> {
        let [x, y, z] = tank.finest().strides();
        (self.first + ((corner & 1) * x + (corner >> 1 & 1) * y + (corner >> 2) * z) as i32) * each
            + offset
    }
}

#[inline(always)]
fn degrees(corner: usize) -> [usize; 3] {
    [corner & 1, corner >> 1 & 1, corner >> 2]
}

#[inline(always)]
fn line_of<S: Simd>(values: Ints<S>) -> Line {
    let mut line = Line::default();
    line.set_ints(values);
    line
}

/// A face sums momentum, mass and volume. A centre counts the particles in its cell, and sums
/// mass times kinematic viscosity, and volume.
/// `sums` starts at the cell `skipped`.
#[inline(always)]
pub(super) fn p2g<S: Simd>(
    simd: S,
    block: &mut Block,
    model: &Model,
    tank: &Tank,
    (sums, skipped): (&mut [Quad], usize),
) {
    let (stencil, first_node, zero) = (model.stencil, block.first_node(), splat(simd, 0.0));
    let (mut modes, last) = ([[zero; 3]; 8], sums.len() as i32 - 1);
    for group in &mut block.groups {
        let material = &model.materials[group.body as usize];
        if material.is_tracer() {
            continue;
        }
        for (packet, count, _) in group.packets(stencil) {
            prefetch_next(packet, POSITION..POSITION + 3);
            prefetch_next(packet, FIRST_MODE..packet.len());
            load_modes(simd, packet, &mut modes[..stencil.modes]);
            keep_modes(model, &mut modes[..stencil.modes]);
            for component in (0..stencil.dimension).chain([CENTRE]) {
                let placement = Placement::of(simd, packet, first_node, tank, component);
                let (mut values, mut weights) = ([zero; 8], [zero + 1.0; 8]);
                for corner in 0..1 << stencil.dimension {
                    values[corner] = match stencil.mode_with(degrees(corner)) {
                        _ if component == CENTRE => zero + 1.0,
                        Some(mode) => modes[mode][component],
                        None => zero,
                    };
                }
                for axis in 0..stencil.dimension {
                    let (fraction, bit) = (placement.fractions[axis], 1 << axis);
                    let high = fraction.clamp(WEIGHT_MARGIN, 1.0 - WEIGHT_MARGIN);
                    for low in (0..1 << stencil.dimension).filter(|corner| corner & bit == 0) {
                        let (value, slope) = (values[low], values[low | bit]);
                        (values[low], values[low | bit]) = match component {
                            CENTRE => (
                                fraction.simd_lt(0.5).select(value, zero),
                                fraction.simd_lt(0.5).select(zero, slope),
                            ),
                            _ => (value - high * slope, value - high * slope + slope),
                        };
                        (weights[low], weights[low | bit]) =
                            (weights[low] - weights[low] * high, weights[low | bit] * high);
                    }
                }
                for corner in 0..1 << stencil.dimension {
                    let indices =
                        placement.indices(tank, corner, 4, component as i32 - 4 * skipped as i32);
                    let (mass, volume) =
                        (weights[corner] * material.mass, weights[corner] * material.volume);
                    let (first, mass) = match component {
                        CENTRE => (values[corner], mass * material.viscosity),
                        _ => (mass * values[corner], mass),
                    };
                    add_to_quads(
                        [first, mass, volume],
                        zero,
                        (&line_of(indices.max(0).min(last)), count),
                        sums,
                    );
                }
            }
        }
    }
}

/// Each of `flows` has a face's velocity, that before any force, and its shift. Returns the highest speed.
#[inline(always)]
pub(super) fn g2p<S: Simd>(
    simd: S,
    block: &mut Block,
    model: &Model,
    (tank, flows): (&Tank, &[Quad]),
    (faces, planes): (&[Face], usize),
    dt: f32,
) -> f32 {
    let (stencil, first_node, zero) = (model.stencil, block.first_node(), splat(simd, 0.0));
    let near = Near { faces, planes, triangles: &block.faces };
    let (mut has_strayed, mut fastest) = (false, Ints::splat(simd, 0));
    for group in &mut block.groups {
        let flip = if model.materials[group.body as usize].is_tracer() {
            0.0
        } else {
            model.grid.flip as f32
        };
        for (packet, ..) in group.packets(stencil) {
            prefetch_next(packet, POSITION..POSITION + 3);
            prefetch_next(packet, FIRST_MODE..packet.len());
            let (mut modes, mut before, mut shift) = ([[zero; 3]; 8], [zero; 3], [zero; 3]);
            for component in 0..stencil.dimension {
                let (placement, mut nodes) =
                    (Placement::of(simd, packet, first_node, tank, component), [[zero; 3]; 8]);
                for corner in 0..1 << stencil.dimension {
                    nodes[corner] = pick(
                        simd,
                        flows,
                        &line_of(placement.indices(tank, corner, 3, component as i32)),
                    );
                }
                for axis in 0..stencil.dimension {
                    let high = placement.fractions[axis].clamp(WEIGHT_MARGIN, 1.0 - WEIGHT_MARGIN);
                    let bit = 1 << axis;
                    for low in (0..1 << stencil.dimension).filter(|corner| corner & bit == 0) {
                        // Only the velocity needs its slopes.
                        for k in 0..if low & (bit - 1) == 0 { 3 } else { 1 } {
                            nodes[low | bit][k] -= nodes[low][k];
                            nodes[low][k] = nodes[low | bit][k].mul_add(high, nodes[low][k]);
                        }
                    }
                }
                for corner in 0..1 << stencil.dimension {
                    if let Some(mode) = stencil.mode_with(degrees(corner)) {
                        modes[mode][component] = nodes[corner][0];
                    }
                }
                (before[component], shift[component]) = (nodes[0][1], nodes[0][2]);
            }
            // As integers, so that a NaN wins.
            fastest = fastest.max(dot(&modes[0], &modes[0]).abs().bitcast::<Ints<S>>());
            let mut halfway = modes[0];
            for axis in 0..stencil.dimension {
                halfway = plus(&halfway, modes[0][axis] * (0.5 * dt), &modes[1 + axis]);
            }
            let wanted = plus(&shift, zero + dt, &halfway);
            let mut step = wanted;
            near.hold_back(&points_of(simd, packet, stencil, first_node), &mut step, dt);

            let kept = plus(&load_vector(simd, &packet[FIRST_MODE..]), zero - 1.0, &before);
            modes[0] = stopped(
                &plus(&modes[0], zero + flip, &kept),
                &plus(&step, zero - 1.0, &wanted),
                dt,
            );
            for mode in 0..stencil.modes {
                store_vector(&modes[mode], &mut packet[FIRST_MODE + 3 * mode..]);
            }
            has_strayed |= advect(packet, &step, stencil);
        }
    }
    block.has_strayed = has_strayed;
    f32::from_bits(fastest.reduce_max() as u32).sqrt()
}

/// A drop that a wall has pushed back loses its speed toward that, since no pressure may have seen it.
#[inline(always)]
fn stopped<S: Simd>(velocity: &Vector<S>, push: &Vector<S>, dt: f32) -> Vector<S> {
    let share = (-dot(velocity, push) / (dot(push, push) + 1e-20)).clamp(0.0, 1.0 / dt);
    plus(velocity, share, push)
}
