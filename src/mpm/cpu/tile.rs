//! A block's own copy of the nodes that its particles reach.

use super::lanes::Line;

/// Nodes along a side: two patches of the grid.
pub(super) const SIDE: usize = 8;

/// Nodes of four floats, with x running fastest, for one velocity field or for two.
#[derive(Default)]
pub(super) struct Tile {
    lines: Vec<Line>,
    /// In each field. The last is spare, since a row of four may start at the last node but one.
    lines_each: usize,
}

/// For each half of a tile along x, a bit for each of its lines that is in use: 8 z + y.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Reach(pub [u64; 2]);

impl Reach {
    pub fn all(dimension: usize) -> Self {
        Self([if dimension == 3 { u64::MAX } else { 0xff }; 2])
    }

    /// Those rows of the patch in one octant.
    #[inline(always)]
    pub fn rows_in(self, octant: usize) -> impl Iterator<Item = usize> {
        let own = self.0[octant & 1] >> (4 * (octant >> 1 & 1) + 32 * (octant >> 2));
        bits(own & 0x0f0f_0f0f).map(|bit| bit % 4 + bit / 8 * 4)
    }
}

#[inline(always)]
fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

impl Tile {
    /// Makes room, leaving any numbers in it.
    pub fn reshape(&mut self, dimension: usize, fields: usize) {
        self.lines_each = SIDE.pow(dimension as u32) / 4 + 1;
        self.lines.resize(fields * self.lines_each, Line::default());
    }

    #[inline(always)]
    pub fn clear(&mut self, dimension: usize, fields: usize, reach: Reach) {
        self.reshape(dimension, fields);
        for lines in self.lines.chunks_exact_mut(self.lines_each) {
            if reach == Reach::all(dimension) {
                lines.fill(Line::default());
                continue;
            }
            for half in 0..2 {
                bits(reach.0[half]).for_each(|row| lines[2 * row + half] = Line::default());
            }
        }
    }

    /// Empty for a field that it lacks.
    pub fn field(&self, field: usize) -> &[Line] {
        self.lines.get(field * self.lines_each..(field + 1) * self.lines_each).unwrap_or_default()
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
