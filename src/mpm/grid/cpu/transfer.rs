//! Between a packet of particles and their block's tile of nodes.
//!
//! A mode is a product of three polynomials, so each axis is handled on its own: x across the
//! sixteen particles, and after a transposition y and z across a row of four nodes.

use fearless_simd::mask32x16;
use fearless_simd::prelude::*;

use super::basis::{Basis, Table, gradient_scale};
use super::block::{Block, FIRST_MODE, FRACTION_BITS, POSITION};
use super::tile::{SIDE, STARTS, Tile};
use crate::mpm::lanes::{
    Floats, Ints, LANES, Line, Matrix, Vector, load_vector, read_node, splat, write_node,
};
use crate::mpm::model::Stencil;

/// For each particle, a bit for each node that a wall hides from it: 16 z + 4 y + x.
pub(super) type Hidden = [u64; LANES];

/// For each pair of degrees along y and z, each particle's row of nodes.
type Rows = [[[Line; LANES]; 3]; 3];

/// Kept between packets, since clearing it would take as long as filling it.
#[derive(Default)]
pub(in crate::mpm) struct Scratch {
    /// Its nodes past the stencil's width stay zero.
    spread: Rows,
    fit: Rows,
    /// What is scattered to. It is all zeros between two blocks.
    pub tile: Tile,
}

impl Scratch {
    /// For scattering from a block.
    pub fn prepare(&mut self, stencil: Stencil, block: &Block) {
        self.tile.reshape(stencil.dimension, block.fields());
        if stencil.depth() == 3 && block.is_crowded() {
            self.tile.open_strips();
        }
    }
}

/// Where a packet's particles lie in their tile.
pub(in crate::mpm) struct Placements<'a, S: Simd> {
    /// The lanes that hold particles. The rest repeat the first.
    pub count: usize,
    /// The first node of each.
    pub nodes: Ints<S>,
    pub fractions: Vector<S>,
    pub hidden: Option<&'a Hidden>,
}

impl<'a, S: Simd> Placements<'a, S> {
    #[inline(always)]
    pub fn of(simd: S, packet: &[Line], count: usize, hidden: Option<&'a Hidden>) -> Self {
        let (mut nodes, mut fractions) = (Ints::splat(simd, 0), [splat(simd, 0.0); 3]);
        for axis in 0..3 {
            let position = packet[POSITION + axis].ints(simd);
            nodes += (position >> FRACTION_BITS) << (SIDE.ilog2() * axis as u32);
            let fraction: Floats<S> = (position & ((1 << FRACTION_BITS) - 1)).to_float();
            fractions[axis] = fraction * (1.0 / (1 << FRACTION_BITS) as f32);
        }
        Self { count, nodes, fractions, hidden: hidden.filter(|hidden| **hidden != [0; LANES]) }
    }

    /// Adds to the affine modes what makes them deliver the impulse of a stress over `dt`.
    #[inline(always)]
    pub fn add_impulse(
        &self,
        stencil: Stencil,
        modes: &mut [Vector<S>],
        stress: &Matrix<S>,
        dt: f32,
    ) {
        for axis in 0..stencil.dimension {
            let scale = gradient_scale(stencil, self.fractions[axis]) * -dt;
            for k in 0..stencil.dimension {
                modes[1 + axis][k] = stress[k][axis].mul_add(scale, modes[1 + axis][k]);
            }
        }
    }
}

/// ∇v by rows, from the affine modes.
#[inline(always)]
pub(in crate::mpm) fn gradient_of<S: Simd>(stencil: Stencil, modes: &[Vector<S>]) -> Matrix<S> {
    let zero = splat(modes[0][0].simd, 0.0);
    let [x, y, z] = [modes[1], modes[2], if stencil.dimension == 3 { modes[3] } else { [zero; 3] }];
    [[x[0], y[0], z[0]], [x[1], y[1], z[1]], [x[2], y[2], z[2]]]
}

#[inline(always)]
pub(in crate::mpm) fn load_modes<S: Simd>(simd: S, packet: &[Line], modes: &mut [Vector<S>]) {
    for mode in 0..modes.len() {
        modes[mode] = load_vector(simd, &packet[FIRST_MODE + 3 * mode..]);
    }
}

/// Evaluates `$work` with `$stencil` as a constant, if it is one of the stencils that are tuned.
macro_rules! specialised {
    ($stencil:ident, $placements:ident, |$hidden:ident| $work:expr) => {
        specialised!(
            $stencil, $placements, $hidden, $work,
            (4, 4, None), (4, 4, Some(_)), (8, 8, None), (9.., $stencil.modes, None)
        )
    };
    ($stencil:ident, $placements:ident, $hidden:ident, $work:expr, $(($modes:pat, $count:expr, $walls:pat)),*) => {
        // An x86 with no AVX2 is too rare to be worth the time that its copies take to compile.
        if const { cfg!(target_arch = "x86_64") && S::f32s::LEN == 4 } {
            let $hidden = $placements.hidden;
            $work
        } else {
            match ($stencil, $placements.hidden) {
                $((Stencil { dimension: 3, width: 3, modes: $modes }, $hidden @ $walls) => {
                    let $stencil = Stencil { dimension: 3, width: 3, modes: $count };
                    $work
                })*
                (_, $hidden) => $work,
            }
        }
    };
}

/// What a packet hands to the grid.
pub(in crate::mpm) struct Payload<'a, S: Simd> {
    pub mass: Floats<S>,
    pub modes: &'a [Vector<S>],
    /// What the nodes' fourth number sums, for each unit of mass.
    pub weight: Floats<S>,
}

#[inline(never)]
pub(in crate::mpm) fn scatter<S: Simd>(
    stencil: Stencil,
    placements: &Placements<S>,
    payload: &Payload<S>,
    Scratch { spread: rows, tile, .. }: &mut Scratch,
) {
    payload.weight.simd.vectorize(
        #[inline(always)]
        || {
            specialised!(stencil, placements, |hidden| spread(
                stencil, placements, hidden, payload, rows, tile
            ))
        },
    )
}

/// Fits the modes to the nodes. Returns the mean of the nodes' fourth number, and its gradient.
#[inline(never)]
pub(in crate::mpm) fn gather<S: Simd>(
    stencil: Stencil,
    placements: &Placements<S>,
    tile: &Tile,
    scratch: &mut Scratch,
    modes: &mut [Vector<S>],
) -> [Floats<S>; 4] {
    let rows = &mut scratch.fit;
    placements.nodes.simd.vectorize(
        #[inline(always)]
        || {
            specialised!(stencil, placements, |hidden| fit(
                stencil, placements, hidden, tile, rows, modes
            ))
        },
    )
}

/// Runs `$body` with constants for each pair of degrees along y and z that the stencil mixes.
macro_rules! each_pair {
    ($stencil:ident, |$b:ident, $c:ident| $body:block) => {
        each_pair!($stencil, $b, $c, $body, 0 0, 1 0, 0 1, 1 1, 2 0, 0 2, 2 1, 1 2, 2 2)
    };
    ($stencil:ident, $b:ident, $c:ident, $body:block, $($y:literal $z:literal),*) => {{
        $(if $stencil.mixes($y, $z) {
            let ($b, $c): (usize, usize) = ($y, $z);
            $body
        })*
    }};
}

/// The floats from a stencil's first node to the end of its last row.
#[inline(always)]
fn span(stencil: Stencil) -> usize {
    row_start(stencil.width - 1, stencil.depth() - 1) + LANES
}

#[inline(always)]
fn row_start(y: usize, z: usize) -> usize {
    4 * SIDE * (y + SIDE * z)
}

/// The floats of a row that belong to hidden nodes.
#[inline(always)]
fn hidden_in_row<S: Simd>(simd: S, hidden: u64, y: usize, z: usize) -> mask32x16<S> {
    let node_bits = Ints::load_array(simd, [1, 1, 1, 1, 2, 2, 2, 2, 4, 4, 4, 4, 8, 8, 8, 8]);
    (node_bits & (hidden >> (4 * y + 16 * z)) as i32).simd_gt(0)
}

/// For each degree along y, a particle's row in its `k`th layer of nodes.
#[inline(always)]
fn slab_of<S: Simd>(
    stencil: Stencil,
    rows: &Rows,
    z: &Table<S>,
    lane: usize,
    k: usize,
) -> Vector<S> {
    let simd = z[0][0].simd;
    let mut slab = [splat(simd, 0.0); 3];
    each_pair!(stencil, |b, c| {
        let (row, shape) = (rows[b][c][lane].floats(simd), z[c][k][lane]);
        slab[b] = if c == 0 { row * shape } else { row.mul_add(shape, slab[b]) };
    });
    slab
}

#[inline(always)]
fn spread<S: Simd>(
    stencil: Stencil,
    placements: &Placements<S>,
    hidden: Option<&Hidden>,
    payload: &Payload<S>,
    rows: &mut Rows,
    tile: &mut Tile,
) {
    let (simd, [x, y, z]) = (payload.weight.simd, placements.fractions);
    let (zero, x) = (splat(simd, 0.0), Basis::new(stencil, 0, x).shapes);
    each_pair!(stencil, |b, c| {
        for node in 0..stencil.width {
            let mut sum = [zero; 4];
            for a in 0..stencil.orders() {
                let Some(mode) = stencil.mode_with([a, b, c]) else { continue };
                let shape = x[a][node] * payload.mass;
                for k in 0..3 {
                    sum[k] = shape.mul_add(payload.modes[mode][k], sum[k]);
                }
                sum[3] = if mode == 0 { shape * payload.weight } else { sum[3] };
            }
            write_node(sum, &mut rows[b][c], node);
        }
    });
    let [y, z] = [Basis::new(stencil, 1, y).shapes, Basis::new(stencil, 2, z).shapes];
    if stencil.depth() == 3
        && hidden.is_none()
        && let Some(strips) = tile.strips()
    {
        const ROW: usize = STARTS * LANES;
        let firsts = (placements.nodes
            - (placements.nodes >> SIDE.ilog2()) * (SIDE - STARTS) as i32)
            * LANES as i32;
        for lane in 0..placements.count.min(LANES) {
            let strips = &mut strips[firsts[lane] as usize..][..ROW * (2 + 2 * SIDE) + LANES];
            for k in 0..3 {
                let slab = slab_of(stencil, rows, &z, lane, k);
                for j in 0..3 {
                    let mut share = slab[0] * y[0][j][lane];
                    for b in 1..stencil.orders() {
                        share = slab[b].mul_add(y[b][j][lane], share);
                    }
                    // Added last, since the next particle may be waiting for this line.
                    let strip = &mut strips[ROW * (j + SIDE * k)..][..LANES];
                    (Floats::from_slice(simd, strip) + share).store_slice(strip);
                }
            }
        }
        return;
    }
    let (seen, unseen) = tile.fields_mut();
    for lane in 0..placements.count.min(LANES) {
        let first = 4 * placements.nodes[lane] as usize;
        let nodes = &mut seen[first..first + span(stencil)];
        for k in 0..stencil.depth() {
            let slab = slab_of(stencil, rows, &z, lane, k);
            for j in 0..stencil.width {
                let row = &mut nodes[row_start(j, k)..][..LANES];
                let before = Floats::from_slice(simd, row);
                let mut sum = if hidden.is_some() { zero } else { before };
                for b in 0..stencil.orders() {
                    sum = slab[b].mul_add(y[b][j][lane], sum);
                }
                if let Some(hidden) = hidden {
                    let behind = hidden_in_row(simd, hidden[lane], j, k).select(sum, zero);
                    let other = &mut unseen[first + row_start(j, k)..][..LANES];
                    (Floats::from_slice(simd, other) + behind).store_slice(other);
                    sum = before + (sum - behind);
                }
                sum.store_slice(row);
            }
        }
    }
}

#[inline(always)]
fn fit<S: Simd>(
    stencil: Stencil,
    placements: &Placements<S>,
    hidden: Option<&Hidden>,
    tile: &Tile,
    rows: &mut Rows,
    modes: &mut [Vector<S>],
) -> [Floats<S>; 4] {
    let (simd, [x, y, z]) = (placements.nodes.simd, placements.fractions);
    let [y, z] = [Basis::new(stencil, 1, y).filters, Basis::new(stencil, 2, z).filters];
    let (zero, (seen, unseen)) = (splat(simd, 0.0), tile.fields());
    for lane in 0..placements.count.min(LANES) {
        let first = 4 * placements.nodes[lane] as usize;
        let (nodes, mut sums) = (&seen[first..first + span(stencil)], [[zero; 3]; 3]);
        for k in 0..stencil.depth() {
            let mut slab = [zero; 3];
            for j in 0..stencil.width {
                let mut row = Floats::from_slice(simd, &nodes[row_start(j, k)..][..LANES]);
                if let Some(hidden) = hidden {
                    let other =
                        Floats::from_slice(simd, &unseen[first + row_start(j, k)..][..LANES]);
                    row = hidden_in_row(simd, hidden[lane], j, k).select(other, row);
                }
                for b in 0..stencil.orders() {
                    slab[b] = row.mul_add(y[b][j][lane], slab[b]);
                }
            }
            each_pair!(stencil, |b, c| { sums[b][c] = slab[b].mul_add(z[c][k][lane], sums[b][c]) });
        }
        each_pair!(stencil, |b, c| { rows[b][c][lane].set(sums[b][c]) });
    }
    for lane in placements.count..LANES {
        each_pair!(stencil, |b, c| { rows[b][c][lane] = rows[b][c][0] });
    }
    let (x, mut weight) = (Basis::new(stencil, 0, x).filters, [zero; 4]);
    each_pair!(stencil, |b, c| {
        let mut sums = [[zero; 4]; 3];
        for node in 0..stencil.width {
            let values = read_node(simd, &rows[b][c], node);
            for a in 0..stencil.orders() {
                for k in 0..4 {
                    sums[a][k] = x[a][node].mul_add(values[k], sums[a][k]);
                }
            }
        }
        for a in 0..stencil.orders() {
            if let Some(mode) = stencil.mode_with([a, b, c]) {
                modes[mode] = [sums[a][0], sums[a][1], sums[a][2]];
                if a + b + c <= 1 {
                    weight[a + 2 * b + 3 * c] = sums[a][3];
                }
            }
        }
    });
    weight
}
