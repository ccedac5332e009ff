//! The device's list of near pairs, in parts whose results each fit one buffer.

use super::records::{Contact, Pair};
use crate::gpu::{Buffer, Gpu, Stream};

/// The most pairs in a page, if the adapter allows so many. It bounds the scratch memory.
pub(super) const LARGEST_PAGE: usize = 1 << 20;

pub(super) struct Pages {
    /// Those that are empty are kept for their memory.
    all: Vec<Buffer<Pair>>,
    pub capacity: usize,
}

impl Pages {
    pub fn new(gpu: &Gpu) -> Self {
        Self { all: vec![], capacity: LARGEST_PAGE.min(gpu.binding_limit() / size_of::<Contact>()) }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Buffer<Pair>> {
        self.all.iter().filter(|page| page.len() > 0)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Buffer<Pair>> {
        self.all.iter_mut().filter(|page| page.len() > 0)
    }

    pub fn pair_count(&self) -> usize {
        self.iter().map(Buffer::len).sum()
    }

    pub fn clear(&mut self) {
        self.iter_mut().for_each(|page| page.truncate(0));
    }

    /// Puts the first `count` of `pairs` in the first page with room, as each page costs readbacks.
    pub fn add(&mut self, stream: &mut Stream, pairs: &Buffer<Pair>, count: usize) {
        let has_room = |page: &Buffer<Pair>| page.len() + count <= self.capacity;
        let place = self.all.iter().position(has_room).unwrap_or(self.all.len());
        self.all.resize_with(self.all.len().max(place + 1), Buffer::default);
        stream.append(pairs, &mut self.all[place], count);
    }
}
