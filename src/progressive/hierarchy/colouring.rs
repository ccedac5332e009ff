//! Sorts vertex splits into batches that can each be applied at once.

/// Takes the splits in the order that undoes the collapses, and gives each the colour after the
/// highest one so far that split a vertex of its closed ring. Splits that share a triangle thus
/// keep their order, which merely waiting for a ring to exist would not ensure.
pub(super) struct Colouring {
    /// For each vertex, the first colour after all that split it.
    settled_from: Vec<usize>,
}

impl Colouring {
    pub fn new(vertices: usize) -> Self {
        Self { settled_from: vec![0; vertices] }
    }

    /// The colour of the split that makes `ends`. `closed_ring` holds them and their neighbours.
    pub fn next(&mut self, ends: [u32; 2], closed_ring: &[u32]) -> usize {
        let settled = closed_ring.iter().map(|&vertex| self.settled_from[vertex as usize]);
        let colour = settled.max().unwrap_or(0);
        ends.iter().for_each(|&end| self.settled_from[end as usize] = colour + 1);
        colour
    }
}
