//! The dense, staggered grid that covers the domain, and the coarser ones of its multigrid.

use std::ops::Range;

use crate::gpu::shared;
use crate::mpm::model::{Model, Vec3f};

/// Cells past the domain on every side. With two, no stencil needs a test of its bounds.
pub(super) const PAD: usize = 2;

// What a cell holds.
pub(super) const AIR: u8 = 0;
pub(super) const LIQUID: u8 = 1;
/// None of its faces is open.
pub(super) const CLOSED: u8 = 2;

shared! {
    /// A face, as the walls leave it. A cell has the one on its low side along each axis.
    pub(in crate::mpm) struct Aperture {
        /// The share of it that no wall covers.
        pub open: f32,
        /// The rest, times the velocity of its walls.
        pub flux: f32,
        /// That covers the most.
        pub collider: u32,
    }

    /// The hold of sticky walls on a cell.
    pub(in crate::mpm) struct Grip {
        /// The sum of their areas in it over their distances from its centre.
        pub strength: f32,
        /// These are of the last.
        pub velocity: [f32; 3],
        pub collider: u32,
    }
}

/// Cells run along x, then z, then y.
#[derive(Debug, Clone, Copy)]
pub(in crate::mpm) struct Level {
    pub dimension: usize,
    pub size: [usize; 3],
}

impl Level {
    pub fn cells(&self) -> usize {
        self.size.iter().product()
    }

    /// 0 along the z of a slice.
    #[inline(always)]
    pub fn strides(&self) -> [usize; 3] {
        [1, self.layer(), if self.dimension == 3 { self.size[0] } else { 0 }]
    }

    /// The cells at one height.
    #[inline(always)]
    pub fn layer(&self) -> usize {
        self.size[0] * self.size[2]
    }

    #[inline]
    pub fn place_of(&self, cell: usize) -> [usize; 3] {
        [cell % self.size[0], cell / self.layer(), cell / self.size[0] % self.size[2]]
    }

    /// Those cells of some layers that have all their neighbours.
    pub fn inner(&self, layers: &Range<usize>) -> Range<usize> {
        let reach = self.strides().iter().sum();
        let start = (layers.start * self.layer()).max(reach);
        start..(layers.end * self.layer()).min(self.cells() - reach).max(start)
    }

    /// Cell k of this one lies in cell k / 2 + 1 of that.
    fn coarser(&self) -> Option<Self> {
        let halved = |axis: usize| (self.size[axis] - 2 * PAD).div_ceil(2) + 2 * PAD;
        let size = [0, 1, 2].map(|axis| if axis < self.dimension { halved(axis) } else { 1 });
        (size != self.size).then_some(Self { size, ..*self })
    }
}

#[derive(Debug, Clone)]
pub(in crate::mpm) struct Tank {
    /// The low corner of the first cell.
    pub low: [i32; 3],
    /// Down to a single cell.
    pub levels: Vec<Level>,
}

impl Tank {
    pub fn new(model: &Model) -> Self {
        let (domain, dimension) =
            (model.grid.domain.expect("a liquid has one"), model.stencil.dimension);
        let low = model.to_cells(&domain.min).map(|x| (x + 1e-6).floor() as i32 - PAD as i32);
        let high = model.to_cells(&domain.max).map(|x| (x - 1e-6).ceil() as i32 + PAD as i32);
        let size = [0, 1, 2].map(|k| if k < dimension { (high[k] - low[k]) as usize } else { 1 });
        Self {
            low: [0, 1, 2].map(|axis| if axis < dimension { low[axis] } else { 0 }),
            levels: std::iter::successors(Some(Level { dimension, size }), Level::coarser)
                .collect(),
        }
    }

    #[inline(always)]
    pub fn finest(&self) -> &Level {
        &self.levels[0]
    }

    /// The most cells along an axis.
    pub fn span(&self) -> f32 {
        self.finest().size.into_iter().max().unwrap_or(1) as f32
    }

    #[inline]
    pub fn centre_of(&self, cell: usize) -> Vec3f {
        let (place, dimension) = (self.finest().place_of(cell), self.finest().dimension);
        let middle = |axis: usize| (self.low[axis] + place[axis] as i32) as f32 + 0.5;
        Vec3f::from_fn(|axis, _| if axis < dimension { middle(axis) } else { 0.0 })
    }
}
