//! A thread's own copy of the nodes that a block's particles reach.

use crate::float4::Float4;
use crate::mpm::lanes::{Line, prefetch};

/// Nodes along a side: two patches of the grid.
pub(in crate::mpm) const SIDE: usize = 8;
/// The places along x at which a stencil three nodes wide can start.
pub(super) const STARTS: usize = SIDE - 2;

/// Nodes of four floats, with x running fastest, for one velocity field or for two.
#[derive(Default)]
pub(in crate::mpm) struct Tile {
    lines: Vec<Line>,
    /// In each field. The last is spare, since a row of four may start at the last node but one.
    lines_each: usize,
    /// For each row of the first field, a line for each of its `STARTS`. Rows of a stencil that are
    /// added here neither straddle two cache lines nor overlap in part, both of which stall a store.
    strips: Vec<Line>,
    has_strips: bool,
}

/// For the patch in each octant of a tile, a bit for each of its rows that is in use.
#[derive(Clone, Copy, Default)]
pub(in crate::mpm) struct Reach([u16; 8]);

impl Reach {
    pub fn all(dimension: usize) -> Self {
        Self::of([if dimension == 3 { u64::MAX } else { 0xff }; 2])
    }

    /// From a bit for each line of each half of the tile along x: 8 z + y.
    pub fn of(halves: [u64; 2]) -> Self {
        Self(std::array::from_fn(|octant| {
            let lines = halves[octant & 1] >> (4 * (octant >> 1 & 1) + 32 * (octant >> 2));
            (0..4).fold(0, |rows, z| rows | (lines >> (8 * z) & 15) << (4 * z)) as u16
        }))
    }

    #[inline(always)]
    pub fn rows_in(&self, octant: usize) -> u16 {
        self.0[octant]
    }
}

#[inline(always)]
pub(super) fn bits(mut mask: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// The rows of a tile that are in use, close together: by octant, then by field.
#[derive(Default)]
pub(in crate::mpm) struct Rows {
    lines: Vec<Line>,
    starts: [u16; 9],
}

impl Rows {
    #[inline(always)]
    pub fn prefetch(&self) {
        self.lines.iter().for_each(|line| prefetch(line));
    }

    #[inline(always)]
    pub fn in_octant(&self, octant: usize) -> &[Line] {
        &self.lines[self.starts[octant].into()..self.starts[octant + 1].into()]
    }
}

impl Tile {
    /// Makes room. What is new is zero.
    pub fn reshape(&mut self, dimension: usize, fields: usize) {
        self.lines_each = SIDE.pow(dimension as u32) / 4 + 1;
        self.lines.resize(fields * self.lines_each, Line::default());
    }

    /// Until the next `drain`, in three dimensions. It pays only for a crowded block.
    pub fn open_strips(&mut self) {
        self.strips.resize(STARTS * SIDE * SIDE, Line::default());
        self.has_strips = true;
    }

    #[inline(always)]
    pub fn strips(&mut self) -> Option<&mut [f32]> {
        if self.has_strips { Some(bytemuck::cast_slice_mut(&mut self.strips)) } else { None }
    }

    #[inline(always)]
    fn close_strips(&mut self) {
        let rows: &mut [[Float4; SIDE]] =
            bytemuck::cast_slice_mut(&mut self.lines[..2 * SIDE * SIDE]);
        let strips: &mut [[[Float4; 4]; STARTS]] = bytemuck::cast_slice_mut(&mut self.strips);
        for (row, strips) in rows.iter_mut().zip(strips) {
            let mut sums = *row;
            for start in 0..STARTS {
                for node in 0..3 {
                    sums[start + node] += strips[start][node];
                }
            }
            (*row, *strips) = (sums, Default::default());
        }
        self.has_strips = false;
    }

    /// Takes out all that is within reach, and so leaves nothing but zeros.
    #[inline(always)]
    pub fn drain(&mut self, reach: &Reach, rows: &mut Rows) {
        if self.has_strips {
            self.close_strips();
        }
        rows.lines.clear();
        let in_use = reach.0.iter().map(|rows| rows.count_ones() as usize).sum::<usize>();
        rows.lines.reserve_exact(in_use * (self.lines.len() / self.lines_each));
        for octant in 0..8 {
            for lines in self.lines.chunks_exact_mut(self.lines_each) {
                for row in bits(reach.0[octant]) {
                    rows.lines.push(std::mem::take(&mut lines[line_of(octant, row)]));
                }
            }
            rows.starts[octant + 1] = rows.lines.len() as u16;
        }
    }

    pub fn field_mut(&mut self, field: usize) -> &mut [Line] {
        &mut self.lines[field * self.lines_each..][..self.lines_each]
    }

    #[inline(always)]
    pub fn fields(&self) -> (&[f32], &[f32]) {
        let (first, second) = self.lines.split_at(self.lines_each);
        (bytemuck::cast_slice(first), bytemuck::cast_slice(second))
    }

    #[inline(always)]
    pub fn fields_mut(&mut self) -> (&mut [f32], &mut [f32]) {
        let (first, second) = self.lines.split_at_mut(self.lines_each);
        (bytemuck::cast_slice_mut(first), bytemuck::cast_slice_mut(second))
    }
}

/// Where a row of a patch lies among the lines of a tile, in one of whose octants that patch is.
#[inline(always)]
pub(super) fn line_of(octant: usize, row: usize) -> usize {
    let (y, z) = (row % 4 + 4 * (octant >> 1 & 1), row / 4 + 4 * (octant >> 2));
    2 * (y + SIDE * z) + (octant & 1)
}
