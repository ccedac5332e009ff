//! What is found for one cell and its faces, as in `liquid/cells.wgsl`.

use super::transfer::CENTRE;
use super::walls::{CutCell, around};
use crate::mpm::liquid::tank::{AIR, Aperture, CLOSED, LIQUID, Tank};
use crate::mpm::step::Clock;

/// A cell that is this full is liquid, and so is one whose neighbours are that full on the whole.
pub(in crate::mpm::liquid) const FULL: [f32; 2] = [0.4, 0.75];
/// The surface is at least this many cells from the centre of a cell of liquid.
pub(in crate::mpm::liquid) const NEAREST_SURFACE: f32 = 0.1;
/// A face with less volume than this takes the mean velocity of those about it.
pub(in crate::mpm::liquid) const LIGHT: f32 = 1e-3;
/// The share of a cell's excess of volume that is spread in one step.
pub(in crate::mpm::liquid) const SPREADING: f32 = 0.25;
/// How near to the liquid one of its own faces is. Each layer of extrapolation has one less.
pub(in crate::mpm::liquid) const WITHIN: f32 = 3.0;

/// Of a face: its velocity, that before any force, its shift, and how near to the liquid it is.
pub(super) type Flow = [f32; 4];
/// Of a cell's three faces and of itself: see [`p2g`](super::transfer::p2g).
pub(super) type Sums = [[f32; 4]; 4];

#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub tank: &'a Tank,
    pub cut_cells: &'a [CutCell],
    pub sums: &'a [Sums],
    /// These two are empty until they are found.
    pub fractions: &'a [f32],
    pub kinds: &'a [u8],
}

impl Cells<'_> {
    /// Each neighbour, with the face between the two: the cell that has it, and its axis.
    #[inline(always)]
    pub fn sides(&self, cell: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let level = self.tank.finest();
        let axes = level.strides().into_iter().enumerate().take(level.dimension);
        axes.flat_map(move |(axis, stride)| {
            [(cell - stride, cell, axis), (cell + stride, cell + stride, axis)]
        })
    }

    /// Those that an open face leads to.
    #[inline(always)]
    fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> {
        let open = self
            .sides(cell)
            .filter(|&(_, owner, axis)| self.cut_cells[owner].apertures[axis].open > 0.0);
        open.map(|(other, ..)| other)
    }

    /// How full it is. One that is mostly behind a wall has too few particles to tell by itself.
    #[inline]
    pub fn fraction(&self, cell: usize) -> f32 {
        let filling = |cell: usize| [self.sums[cell][CENTRE][2], self.cut_cells[cell].capacity];
        let [volume, capacity] = match filling(cell) {
            [volume, capacity] if capacity >= 0.5 => [volume, capacity],
            _ if self.neighbours(cell).next().is_none() => return 0.0,
            _ => around(self.tank, cell).fold([0.0; 2], |[a, b], (other, weight)| {
                [a + weight * filling(other)[0], b + weight * filling(other)[1]]
            }),
        };
        // One at a lip is air if there is any behind the wall.
        let sides = self.sides(cell).filter(|_| self.cut_cells[cell].closer != 0);
        let telling =
            sides.map(|(other, ..)| filling(other)).filter(|[_, capacity]| *capacity >= 0.5);
        telling.fold(volume / capacity.max(1e-6), |least, [volume, capacity]| {
            least.min(volume / capacity)
        })
    }

    #[inline]
    pub fn kind(&self, cell: usize) -> u8 {
        let (mut count, mut sum, mut most) = (0.0, 0.0, 0.0f32);
        for fraction in self.neighbours(cell).map(|other| self.fractions[other]) {
            (count, sum, most) = (count + 1.0, sum + fraction, most.max(fraction));
        }
        // Beside the liquid, a particle is a part of its surface. Further off it is a drop.
        let is_drop = self.sums[cell][CENTRE][0] > 0.0
            && most < FULL[0]
            && !self.cut_cells[cell].is_beside_triangle;
        let is_surrounded = sum > FULL[1] * count && self.cut_cells[cell].closer == 0;
        match self.fractions[cell] >= FULL[0] || is_surrounded || is_drop {
            _ if count == 0.0 => CLOSED,
            true => LIQUID,
            false => AIR,
        }
    }

    /// A face's flow before the pressure, and the velocity that a unit's difference of that gives it.
    /// One that is shut has its wall's, but under a slanting wall particles are given that of open ones.
    #[inline]
    pub fn face(&self, cell: usize, axis: usize, clock: &Clock) -> (Flow, f32) {
        let below = cell - self.tank.finest().strides()[axis];
        let wet = [below, cell].map(|side| self.kinds[side] == LIQUID);
        let mut sums = self.sums[cell][axis];
        if sums[2] == 0.0 && wet == [false; 2] {
            return Default::default();
        } else if sums[2] < LIGHT {
            sums = around(self.tank, cell).fold([0.0; 4], |sums, (other, weight)| {
                std::array::from_fn(|k| sums[k] + weight * self.sums[other][axis][k])
            });
        }
        let [momentum, mass, volume, _] = sums;
        let (before, lightness) =
            if mass > 0.0 { (momentum / mass, volume / mass) } else { (0.0, 1.0) };
        let velocity = clock.kept * (before + clock.dt * clock.gravity[axis]);
        // The pressure is zero at the surface, which the two cells' fractions place (Gibou et al. 2002).
        let depth = match wet {
            [false, false] => return ([velocity, before, 0.0, 0.0], 0.0),
            [true, true] => 1.0,
            _ => (self.fractions[below].min(1.0) + self.fractions[cell].min(1.0) - 0.5)
                .clamp(NEAREST_SURFACE, 1.0),
        };
        let (cut_cell, aperture) = (&self.cut_cells[cell], &self.cut_cells[cell].apertures[axis]);
        let velocity = if aperture.open == 0.0 { aperture.flux } else { velocity };
        let nearness = if cut_cell.is_slanted[axis] { 0.0 } else { WITHIN };
        ([velocity, before, 0.0, nearness], lightness / depth)
    }

    /// What would leave a cell of liquid in a second.
    #[inline]
    pub fn outflow(&self, cell: usize, flows: &[[Flow; 3]]) -> f32 {
        let through = |(_, owner, axis): (usize, usize, usize)| {
            let Aperture { open, flux, .. } = self.cut_cells[owner].apertures[axis];
            let velocity = flows[owner][axis][0];
            (if open == 0.0 { velocity } else { open * velocity + flux })
                * if owner == cell { -1.0 } else { 1.0 }
        };
        self.sides(cell).map(through).sum()
    }

    /// The volume that should leave it. At the surface, it is right for a cell to be less than full.
    #[inline]
    pub fn excess(&self, cell: usize) -> f32 {
        let least =
            if self.neighbours(cell).any(|other| self.kinds[other] == AIR) { 0.0 } else { -0.5 };
        SPREADING * self.cut_cells[cell].capacity * (self.fractions[cell] - 1.0).clamp(least, 0.5)
    }
}
