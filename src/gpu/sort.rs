//! A stable radix sort.

use super::source::COMMON;
use super::{Buffer, Kernel, Scan, Stream, bind, shared};
use crate::error::Result;

/// The bits in a digit. A workgroup has a thread for each digit, and takes as many keys.
pub(super) const BITS: u32 = 8;

shared! {
    struct Digit { shift: u32, len: u32, tiles: u32 }
}

pub(crate) struct Sort {
    count: Kernel,
    scatter: Kernel,
    scan: Scan,
    places: Buffer<u32>,
    sorted: Buffer<[u32; 2]>,
}

impl Sort {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let [count, scatter] = stream.kernels(COMMON, "gpu/sort", ["count", "scatter"])?;
        Ok(Self {
            count,
            scatter,
            scan: Scan::new(stream)?,
            places: Buffer::default(),
            sorted: Buffer::default(),
        })
    }

    /// Orders `[key, value]` pairs by their keys, which are below 2 to the power of `bits`.
    pub fn run(&mut self, stream: &mut Stream, keyed: &mut Buffer<[u32; 2]>, bits: u32) {
        let Self { count, scatter, scan, places, sorted } = self;
        let tiles = keyed.len().div_ceil(1 << BITS);
        for shift in (0..bits).step_by(BITS as usize) {
            stream.resize(places, tiles << BITS);
            stream.resize(sorted, keyed.len());
            let digit = Digit { shift, len: keyed.len() as u32, tiles: tiles as u32 };
            stream.launch(count, places.len(), &digit, &bind![keyed, places]);
            scan.run(stream, places);
            stream.launch(scatter, places.len(), &digit, &bind![keyed, places, sorted]);
            std::mem::swap(keyed, sorted);
        }
    }
}
