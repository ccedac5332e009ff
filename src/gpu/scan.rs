//! Prefix sums.

use super::source::COMMON;
use super::{Buffer, Kernel, Stream, bind, shared};
use crate::error::Result;

/// A workgroup's threads stand in a square, and each takes a few values of its tile.
pub(super) const SIDE: usize = 16;
pub(super) const LANES: usize = SIDE * SIDE;
pub(super) const EACH: usize = 8;
pub(super) const TILE: usize = EACH * LANES;

shared! {
    /// An array in tiles, for a workgroup each.
    pub(super) struct Tiles {
        len: u32,
        /// Where the first tile's total goes.
        first_total: u32,
    }
}

impl Tiles {
    pub fn new(len: usize, first_total: usize) -> Self {
        Self { len: len as u32, first_total: first_total as u32 }
    }

    /// Even an empty array has one, so that it gets a total.
    pub fn count(&self) -> usize {
        (self.len as usize).div_ceil(TILE).max(1)
    }

    pub fn threads(&self) -> usize {
        self.count() * LANES
    }
}

pub(crate) struct Scan {
    scan_tiles: Kernel,
    add_totals: Kernel,
    /// Three levels of tiles reach past the largest binding.
    totals: [Buffer<u32>; 3],
}

impl Scan {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let [scan_tiles, add_totals] =
            stream.kernels(COMMON, "gpu/scan", ["scan_tiles", "add_totals"])?;
        Ok(Self { scan_tiles, add_totals, totals: Default::default() })
    }

    /// Replaces each value with the sum of those before it, or with `u32::MAX` if that is less.
    /// The last value is in no sum, so a spare element at the end receives the total.
    pub fn run(&mut self, stream: &mut Stream, values: &Buffer<u32>) {
        let (mut values, mut levels) = (values, vec![]);
        for totals in &mut self.totals {
            let tiles = Tiles::new(values.len(), 0);
            stream.resize(totals, tiles.count());
            let totals = &*totals;
            stream.launch(&self.scan_tiles, tiles.threads(), &tiles, &bind![values, totals]);
            if tiles.count() == 1 {
                break;
            }
            levels.push((values, totals));
            values = totals;
        }
        for (values, totals) in levels.into_iter().rev() {
            stream.launch(&self.add_totals, values.len(), &(), &bind![values, totals]);
        }
    }
}
