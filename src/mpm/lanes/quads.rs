//! Between lanes, and records of four words.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, i32x4, u8x16, u8x64};

use super::{Floats, Ints, LANES, Line, Vector, splat};

/// Four words of one particle.
pub(in crate::mpm) type Quad = [u32; 4];

/// The first three words of the quads that sixteen indices pick.
#[inline(always)]
pub(in crate::mpm) fn pick<S: Simd>(simd: S, quads: &[Quad], indices: &Line) -> Vector<S> {
    let mut picked = [&quads[0]; LANES];
    for lane in 0..LANES {
        picked[lane] = &quads[indices.0[lane] as usize];
    }
    let [x, y, z, _] = across(simd, picked);
    [x, y, z]
}

/// The same, and quicker where the indices count up, as they do along a row of a regular mesh.
#[inline(always)]
pub(in crate::mpm) fn pick_run<S: Simd>(simd: S, quads: &[Quad], indices: &Line) -> Vector<S> {
    let Some(first) = start_of_run(simd, indices) else { return pick(simd, quads, indices) };
    let run: &[Quad; LANES] = quads[first..].first_chunk().expect("the indices are of quads");
    let [x, y, z, _] = across(simd, run.each_ref());
    [x, y, z]
}

/// Adds the first `count` lanes to the quads that the indices pick.
#[inline(always)]
pub(in crate::mpm) fn add_to_quads<S: Simd>(
    vector: Vector<S>,
    last: Floats<S>,
    (indices, count): (&Line, usize),
    sums: &mut [Quad],
) {
    let (simd, mut terms) = (last.simd, [[0; 4]; LANES]);
    store_quads(vector, last, &mut terms);
    if let Some(first) = start_of_run(simd, indices) {
        for (sum, terms) in sums[first..][..LANES].iter_mut().zip(&terms) {
            add_quad(simd, sum, terms);
        }
    } else {
        for (&index, terms) in indices.0.iter().zip(&terms[..count]) {
            add_quad(simd, &mut sums[index as usize], terms);
        }
    }
}

#[inline(always)]
fn add_quad<S: Simd>(simd: S, sum: &mut Quad, more: &Quad) {
    (floats_of(simd, sum) + floats_of(simd, more)).store_array(bytemuck::cast_mut(sum));
}

#[inline(always)]
fn floats_of<S: Simd>(simd: S, quad: &Quad) -> f32x4<S> {
    f32x4::load_array_ref(simd, bytemuck::cast_ref(quad))
}

#[inline(always)]
fn start_of_run<S: Simd>(simd: S, indices: &Line) -> Option<usize> {
    let lanes = Ints::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
    let is_run = (indices.ints(simd) - lanes).simd_eq(indices.0[0] as i32).all_true();
    is_run.then_some(indices.0[0] as usize)
}

/// Each word of sixteen quads.
#[inline(always)]
fn across<S: Simd>(simd: S, quads: [&Quad; LANES]) -> [Floats<S>; 4] {
    let mut quarters = [splat(simd, 0.0); 4];
    for k in 0..4 {
        quarters[k] = joined([
            floats_of(simd, quads[k]),
            floats_of(simd, quads[k + 4]),
            floats_of(simd, quads[k + 8]),
            floats_of(simd, quads[k + 12]),
        ]);
    }
    transpose_quarters(quarters)
}

/// Each lane as a quad.
#[inline(always)]
pub(in crate::mpm) fn store_quads<S: Simd>(
    [x, y, z]: Vector<S>,
    last: Floats<S>,
    quads: &mut [Quad; LANES],
) {
    for (k, whole) in transpose_quarters([x, y, z, last]).into_iter().enumerate() {
        for (part, values) in quarters_of(whole).into_iter().enumerate() {
            values.store_array(bytemuck::cast_mut(&mut quads[k + 4 * part]));
        }
    }
}

/// The four floats of one node, from the rows of sixteen particles.
#[inline(always)]
pub(in crate::mpm) fn read_node<S: Simd>(
    simd: S,
    rows: &[Line; LANES],
    node: usize,
) -> [Floats<S>; 4] {
    let mut quads = [&[0; 4]; LANES];
    for lane in 0..LANES {
        quads[lane] = &rows[lane].0.as_chunks().0[node];
    }
    across(simd, quads)
}

/// The reverse.
#[inline(always)]
pub(in crate::mpm) fn write_node<S: Simd>(
    values: [Floats<S>; 4],
    rows: &mut [Line; LANES],
    node: usize,
) {
    for (k, whole) in transpose_quarters(values).into_iter().enumerate() {
        for (part, values) in quarters_of(whole).into_iter().enumerate() {
            values
                .store_slice(bytemuck::cast_slice_mut(&mut rows[k + 4 * part].0[4 * node..][..4]));
        }
    }
}

#[inline(always)]
fn quarters_of<S: Simd>(values: Floats<S>) -> [f32x4<S>; 4] {
    let (low, high) = values.split();
    let ((a, b), (c, d)) = (low.split(), high.split());
    [a, b, c, d]
}

#[inline(always)]
fn joined<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> Floats<S> {
    a.combine(b).combine(c.combine(d))
}

/// Transposes the 4 × 4 matrix in each quarter. Shuffles within quarters are the cheapest of all.
#[inline(always)]
fn transpose_quarters<S: Simd>([a, b, c, d]: [Floats<S>; 4]) -> [Floats<S>; 4] {
    let ([e, f], [g, h]) = (zip_quarters(a, c), zip_quarters(b, d));
    let ([a, b], [c, d]) = (zip_quarters(e, g), zip_quarters(f, h));
    [a, b, c, d]
}

#[inline(always)]
fn zip_quarters<S: Simd>(a: Floats<S>, b: Floats<S>) -> [Floats<S>; 2] {
    // Where a register holds one quarter. SSE2 would spell out the shuffles below byte by byte,
    // which is very slow to compile.
    if const { size_of::<S::f32s>() == size_of::<Quad>() } {
        let ([a0, a1, a2, a3], [b0, b1, b2, b3]) = (quarters_of(a), quarters_of(b));
        let low = [a0.zip_low(b0), a1.zip_low(b1), a2.zip_low(b2), a3.zip_low(b3)];
        let high = [a0.zip_high(b0), a1.zip_high(b1), a2.zip_high(b2), a3.zip_high(b3)];
        return [joined(low), joined(high)];
    }
    // The compiler folds these constant shuffles and blends into one instruction for each result.
    const TWICE: [u8; 16] = [0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7, 4, 5, 6, 7];
    let low = u8x64::block_splat(u8x16::load_array(a.simd, TWICE));
    let is_odd = Ints::block_splat(i32x4::load_array(a.simd, [0, 1, 0, 1])).simd_gt(0);
    [
        is_odd.select(b.swizzle_dyn_within_blocks(low), a.swizzle_dyn_within_blocks(low)),
        is_odd.select(b.swizzle_dyn_within_blocks(low + 8), a.swizzle_dyn_within_blocks(low + 8)),
    ]
}
