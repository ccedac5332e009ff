//! Sixteen particles at a time.
//!
//! Code that takes a `simd` token is `#[inline(always)]` and holds no closure, so that all of it is
//! compiled for the instructions that the token stands for.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16, i32x4, i32x16, u8x16, u8x64};

pub(in crate::mpm) const LANES: usize = 16;

pub(super) type Floats<S> = f32x16<S>;
pub(super) type Ints<S> = i32x16<S>;
pub(super) type Vector<S> = [Floats<S>; 3];
/// By rows.
pub(super) type Matrix<S> = [Vector<S>; 3];

/// One cache line: a word of each of sixteen particles, or four nodes.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line(pub [u32; LANES]);

impl Line {
    #[inline(always)]
    pub fn floats<S: Simd>(&self, simd: S) -> Floats<S> {
        Floats::load_array_ref(simd, bytemuck::cast_ref(&self.0))
    }

    #[inline(always)]
    pub fn ints<S: Simd>(&self, simd: S) -> Ints<S> {
        Ints::load_array_ref(simd, bytemuck::cast_ref(&self.0))
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, values: Floats<S>) {
        values.store_array(bytemuck::cast_mut(&mut self.0));
    }

    #[inline(always)]
    pub fn set_ints<S: Simd>(&mut self, values: Ints<S>) {
        values.store_array(bytemuck::cast_mut(&mut self.0));
    }
}

#[inline(always)]
pub(super) fn splat<S: Simd>(simd: S, value: f32) -> Floats<S> {
    Floats::splat(simd, value)
}

#[inline(always)]
pub(super) fn load_vector<S: Simd>(simd: S, lines: &[Line]) -> Vector<S> {
    [lines[0].floats(simd), lines[1].floats(simd), lines[2].floats(simd)]
}

#[inline(always)]
pub(super) fn store_vector<S: Simd>(vector: &Vector<S>, lines: &mut [Line]) {
    for k in 0..3 {
        lines[k].set(vector[k]);
    }
}

#[inline(always)]
pub(super) fn load_matrix<S: Simd>(simd: S, lines: &[Line]) -> Matrix<S> {
    [load_vector(simd, lines), load_vector(simd, &lines[3..]), load_vector(simd, &lines[6..])]
}

#[inline(always)]
pub(super) fn store_matrix<S: Simd>(matrix: &Matrix<S>, lines: &mut [Line]) {
    for row in 0..3 {
        store_vector(&matrix[row], &mut lines[3 * row..]);
    }
}

#[inline(always)]
pub(super) fn dot<S: Simd>(a: &Vector<S>, b: &Vector<S>) -> Floats<S> {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
pub(super) fn cross<S: Simd>(a: &Vector<S>, b: &Vector<S>) -> Vector<S> {
    [
        a[1].mul_sub(b[2], a[2] * b[1]),
        a[2].mul_sub(b[0], a[0] * b[2]),
        a[0].mul_sub(b[1], a[1] * b[0]),
    ]
}

#[inline(always)]
pub(super) fn scaled<S: Simd>(vector: &Vector<S>, factor: Floats<S>) -> Vector<S> {
    [vector[0] * factor, vector[1] * factor, vector[2] * factor]
}

/// `sum + factor × vector`.
#[inline(always)]
pub(super) fn plus<S: Simd>(sum: &Vector<S>, factor: Floats<S>, vector: &Vector<S>) -> Vector<S> {
    [
        vector[0].mul_add(factor, sum[0]),
        vector[1].mul_add(factor, sum[1]),
        vector[2].mul_add(factor, sum[2]),
    ]
}

/// Four words of one particle.
pub(super) type Quad = [u32; 4];

/// The first three words of the quads that sixteen indices pick.
#[inline(always)]
pub(super) fn pick<S: Simd>(simd: S, quads: &[Quad], indices: &Line) -> Vector<S> {
    let mut picked = [&quads[0]; LANES];
    for lane in 0..LANES {
        picked[lane] = &quads[indices.0[lane] as usize];
    }
    let [x, y, z, _] = across(simd, picked);
    [x, y, z]
}

/// The same, and quicker where the indices count up, as they do along a row of a regular mesh.
#[inline(always)]
pub(super) fn pick_run<S: Simd>(simd: S, quads: &[Quad], indices: &Line) -> Vector<S> {
    let Some(first) = start_of_run(simd, indices) else { return pick(simd, quads, indices) };
    let run: &[Quad; LANES] = quads[first..].first_chunk().expect("the indices are of quads");
    let [x, y, z, _] = across(simd, run.each_ref());
    [x, y, z]
}

/// Adds the first `count` lanes to the quads that the indices pick.
#[inline(always)]
pub(super) fn add_to_quads<S: Simd>(
    vector: Vector<S>,
    last: Floats<S>,
    (indices, count): (&Line, usize),
    sums: &mut [Quad],
) {
    let (simd, mut own) = (last.simd, [[0; 4]; LANES]);
    store_quads(vector, last, &mut own);
    if let Some(first) = start_of_run(simd, indices) {
        for (sum, own) in sums[first..][..LANES].iter_mut().zip(&own) {
            add_quad(simd, sum, own);
        }
    } else {
        for (&index, own) in indices.0.iter().zip(&own[..count]) {
            add_quad(simd, &mut sums[index as usize], own);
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
pub(super) fn store_quads<S: Simd>(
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

/// Asks the cache for these lines of the packet after this one. The processor's own guesses stop at
/// every page.
#[inline(always)]
pub(super) fn prefetch_next(packet: &[Line], lines: Range<usize>) {
    for line in lines {
        prefetch(packet.as_ptr_range().end.wrapping_add(line));
    }
}

#[inline(always)]
pub(super) fn prefetch(line: *const Line) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn ask(_sse2: Sse2, line: *const Line) {
                _mm_prefetch::<_MM_HINT_T0>(line.cast());
            }
        );
        ask(sse2, line);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = line;
}

/// The largest of values that are not negative, or NaN if any is.
#[inline(always)]
pub(super) fn largest<S: Simd>(values: Floats<S>) -> f32 {
    f32::from_bits(values.abs().to_bits().reduce_max())
}

/// The four floats of one node, from the rows of sixteen particles.
#[inline(always)]
pub(super) fn read_node<S: Simd>(simd: S, rows: &[Line; LANES], node: usize) -> [Floats<S>; 4] {
    let mut quads = [&[0; 4]; LANES];
    for lane in 0..LANES {
        quads[lane] = &rows[lane].0.as_chunks().0[node];
    }
    across(simd, quads)
}

/// The reverse.
#[inline(always)]
pub(super) fn write_node<S: Simd>(values: [Floats<S>; 4], rows: &mut [Line; LANES], node: usize) {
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

/// ln(1 + x) for x > -1, to a relative precision.
#[inline(always)]
pub(super) fn log_1p<S: Simd>(x: Floats<S>) -> Floats<S> {
    let whole = x + 1.0;
    let exponent = ((whole * std::f32::consts::SQRT_2).bitcast::<Ints<S>>() >> 23) - 127;
    let mantissa: Floats<S> = (whole.bitcast::<Ints<S>>() - (exponent << 23)).bitcast();
    // The logarithm of the mantissa is 2 atanh s.
    let s = exponent.simd_eq(0).select(x, mantissa - 1.0) / (mantissa + 1.0);
    let z = s * s;
    let series =
        z.mul_add(2.0 / 9.0, 2.0 / 7.0).mul_add(z, 0.4).mul_add(z, 2.0 / 3.0).mul_add(z, 2.0);
    exponent.to_float::<Floats<S>>().mul_add(std::f32::consts::LN_2, s * series)
}

/// eˣ - 1 for x from -25 to 4, to a relative precision: the series for x / 16, and then four squarings.
#[inline(always)]
pub(super) fn exp_m1<S: Simd>(x: Floats<S>) -> Floats<S> {
    let y = x * (1.0 / 16.0);
    let tail = y.mul_add(1.0 / 720.0, 1.0 / 120.0).mul_add(y, 1.0 / 24.0).mul_add(y, 1.0 / 6.0);
    let mut value = y * tail.mul_add(y, 0.5).mul_add(y, 1.0);
    for _ in 0..4 {
        value *= value + 2.0;
    }
    value
}
