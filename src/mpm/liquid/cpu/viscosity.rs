//! Newtonian viscosity, in explicit substeps after the pressure, as in `liquid/viscosity.wgsl`.
//!
//! Normal stresses lie at the centres of cells of liquid, and shears on the edges that four of those
//! share. So there is none at the surface or along a wall, unless that has a grip.

use super::cells::Cells;
use super::transfer::CENTRE;
use crate::mpm::liquid::tank::LIQUID;
use crate::mpm::step::Clock;

/// A face counts as at least this full, and is in front of the walls if it is more than this open.
pub(in crate::mpm::liquid) const HALF: f32 = 0.5;

/// For a step of up to `longest` seconds. It is even, so that they end where they began.
pub(in crate::mpm::liquid) fn substeps(viscosity: f32, longest: f32, dimension: usize) -> u32 {
    2 * (2.1 * dimension as f32 * viscosity * longest / HALF).ceil() as u32
}

/// A collider, and the impulse on it.
pub(super) type Drag = (u32, f32);

impl Cells<'_> {
    /// The dynamic viscosity.
    #[inline]
    fn thickness(&self, cell: usize) -> f32 {
        let [_, sum, volume, _] = self.sums[cell][CENTRE];
        if self.kinds[cell] == LIQUID { sum / volume.max(1e-6) } else { 0.0 }
    }

    /// On the edge at a cell's low corner along two axes.
    #[inline]
    fn shear(&self, cell: usize, [a, b]: [usize; 2], velocities: &[[f32; 3]]) -> f32 {
        let strides = self.tank.finest().strides();
        let faces = [(cell, a), (cell - strides[b], a), (cell, b), (cell - strides[a], b)];
        if faces.iter().any(|&(cell, axis)| self.cut_cells[cell].apertures[axis].open <= HALF) {
            return 0.0;
        }
        let cells = [cell, cell - strides[a], cell - strides[b], cell - strides[a] - strides[b]];
        let [p, q, r, s] = faces.map(|(cell, axis)| velocities[cell][axis]);
        cells.map(|cell| self.thickness(cell)).into_iter().fold(f32::MAX, f32::min)
            * ((p - q) + (r - s))
    }

    /// A face's velocity after one of so many `substeps`.
    #[inline]
    pub fn diffused(
        &self,
        cell: usize,
        axis: usize,
        velocities: &[[f32; 3]],
        clock: &Clock,
        substeps: u32,
    ) -> (f32, Option<Drag>) {
        let (level, velocity) = (self.tank.finest(), velocities[cell][axis]);
        let (strides, below) = (level.strides(), cell - level.strides()[axis]);
        let ([_, mass, volume, _], ours) =
            (self.sums[cell][axis], [below, cell].map(|k| self.thickness(k)));
        if ours == [0.0; 2] || mass == 0.0 || self.cut_cells[cell].apertures[axis].open == 0.0 {
            return (velocity, None);
        }
        let mut force = 2.0 * ours[1] * (velocities[cell + strides[axis]][axis] - velocity)
            - 2.0 * ours[0] * (velocity - velocities[below][axis]);
        for other in (0..level.dimension).filter(|&other| other != axis) {
            force += self.shear(cell + strides[other], [axis, other], velocities)
                - self.shear(cell, [axis, other], velocities);
        }
        let (dt, mass) = (clock.dt / substeps as f32, mass / volume * volume.clamp(HALF, 1.0));
        let free = velocity + dt * force / mass;
        let grips = [below, cell].map(|k| &self.cut_cells[k].grip);
        let hold = 0.5 * dt * (ours[0] * grips[0].strength + ours[1] * grips[1].strength);
        let grip = grips[usize::from(grips[1].strength > grips[0].strength)];
        let change = (grip.velocity[axis] - free) * hold / (mass + hold);
        (free + change, (hold > 0.0).then_some((grip.collider, -mass * change)))
    }
}
