//! The stencil of a particle, and the polynomial velocity modes that it carries.

use crate::scene::{Grid, LINEAR_MARGIN};

/// Each mode's degree along x, y and z, in the order of the thesis as its errata correct it.
const MODES_3D: [[usize; 3]; 27] = [
    [0, 0, 0],
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [1, 1, 0],
    [1, 0, 1],
    [0, 1, 1],
    [1, 1, 1],
    [2, 0, 0],
    [0, 2, 0],
    [0, 0, 2],
    [2, 2, 0],
    [0, 2, 2],
    [2, 0, 2],
    [2, 2, 2],
    [2, 1, 0],
    [2, 0, 1],
    [2, 1, 1],
    [1, 2, 0],
    [0, 2, 1],
    [1, 2, 1],
    [1, 0, 2],
    [0, 1, 2],
    [1, 1, 2],
    [2, 2, 1],
    [2, 1, 2],
    [1, 2, 2],
];
const MODES_2D: [[usize; 3]; 9] = [
    [0, 0, 0],
    [1, 0, 0],
    [0, 1, 0],
    [1, 1, 0],
    [2, 0, 0],
    [0, 2, 0],
    [2, 1, 0],
    [1, 2, 0],
    [2, 2, 0],
];
pub(in crate::mpm) const MAX_MODES: usize = MODES_3D.len();

const fn numbers(modes: &[[usize; 3]]) -> [usize; 27] {
    let (mut numbers, mut mode) = ([usize::MAX; 27], 0);
    while mode < modes.len() {
        numbers[modes[mode][0] + 3 * modes[mode][1] + 9 * modes[mode][2]] = mode;
        mode += 1;
    }
    numbers
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::mpm) struct Stencil {
    pub dimension: usize,
    /// The nodes that a particle reaches along an axis.
    pub width: usize,
    /// The modes that a particle stores. The affine ones are always among them, since they are
    /// also the velocity gradient that deforms it.
    pub modes: usize,
}

impl Stencil {
    pub fn of(grid: &Grid) -> Self {
        Self {
            dimension: grid.dimension,
            width: grid.width,
            modes: grid.modes.max(1 + grid.dimension),
        }
    }

    #[inline(always)]
    pub fn affine(self) -> Self {
        Self { modes: 1 + self.dimension, ..self }
    }

    /// The number of the mode with these degrees along x, y and z, if it is stored.
    #[inline(always)]
    pub fn mode_with(self, [a, b, c]: [usize; 3]) -> Option<usize> {
        const NUMBERS: [[usize; 27]; 2] = [numbers(&MODES_2D), numbers(&MODES_3D)];
        let number = NUMBERS[usize::from(self.dimension == 3)][a + 3 * b + 9 * c];
        if number < self.modes { Some(number) } else { None }
    }

    /// Of each mode.
    pub fn degrees(self) -> &'static [[usize; 3]] {
        if self.dimension == 3 { &MODES_3D[..self.modes] } else { &MODES_2D[..self.modes] }
    }

    /// How many degrees, from 0, its modes have along an axis.
    #[inline(always)]
    pub fn orders(self) -> usize {
        if self.modes <= 1 << self.dimension { 2 } else { 3 }
    }

    /// Whether any mode may have these degrees along y and z.
    #[inline(always)]
    pub fn mixes(self, along_y: usize, along_z: usize) -> bool {
        along_y.max(along_z) < self.orders()
            && (self.dimension == 3 || along_z == 0)
            && (self.modes > 4 || along_y + along_z <= 1)
    }

    /// The width of the stencil along z.
    #[inline(always)]
    pub fn depth(self) -> usize {
        if self.dimension == 3 { self.width } else { 1 }
    }

    /// How far past the first node of its stencil a particle with a fraction of 0 lies.
    #[inline(always)]
    pub fn lead(self, axis: usize) -> f32 {
        if axis < self.dimension { 0.5 * self.width as f32 - 1.0 } else { 0.0 }
    }

    /// Fractions are held this far within 0 and 1 when weights are made. Every node that a
    /// particle reads has then had some of its mass.
    #[inline(always)]
    pub fn margin(self) -> f32 {
        if self.width == 2 { LINEAR_MARGIN as f32 } else { 1e-4 }
    }
}
