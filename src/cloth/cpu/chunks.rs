//! The loops of conjugate gradients, which are too short for any but the plainest sharing of work.

use rayon::prelude::*;

use super::matrix::{Quad, widen};
use crate::parallel::with_simd;

/// With fewer chunks, a loop is over before another thread could join in.
const PARALLEL_FROM: usize = 4;

/// Calls `task(number, chunk)` for chunks of a fixed size, and adds up what it returns in order.
#[inline(always)]
pub(super) fn by_chunks<T: Send>(
    chunks: impl Iterator<Item = T>,
    task: impl Fn(usize, T) -> Quad + Sync,
) -> f64 {
    let run = |(number, chunk): (usize, T)| {
        let total = with_simd(
            #[inline(always)]
            || task(number, chunk),
        );
        widen(&total).sum()
    };
    let chunks = Vec::from_iter(chunks);
    match chunks.len() < PARALLEL_FROM {
        true => chunks.into_iter().enumerate().map(run).sum(),
        false => chunks.into_par_iter().enumerate().map(run).collect::<Vec<f64>>().iter().sum(),
    }
}
