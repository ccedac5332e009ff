//! Slip along the triangles of a wall, as in `liquid/slip.wgsl`.
//!
//! The cells that triangles close make a stair of a slope, whose steps would brake the liquid. So
//! what was moving along the true surface may pass through a step: in at one face, out at another.

use arrayvec::ArrayVec;

use super::cells::{Cells, Flow};
use super::walls::carried;
use crate::mpm::liquid::tank::LIQUID;
use crate::mpm::model::Vec3f;
use crate::mpm::walls::Face;

/// What to add to the velocities of faces, each given by the cell that has it and its axis.
type Slips = ArrayVec<(usize, usize, f32), 6>;

/// For a cell that `face` closes. On each side of that, as much goes in as comes out.
pub(super) fn slips(view: &Cells, flows: &[[Flow; 3]], cell: usize, face: &Face, dt: f32) -> Slips {
    let (level, mut slips) = (view.tank.finest(), Slips::new());
    let (strides, axes) = (level.strides(), 0..level.dimension);
    let wall = carried(face, &view.tank.centre_of(cell), dt);
    for side in [1.0, -1.0] {
        let normal =
            Vec3f::from_fn(|k, _| if axes.contains(&k) { side * face.now[0][k] } else { 0.0 })
                .normalize();
        let wet = axes.clone().filter_map(|axis| {
            let other =
                if normal[axis] > 0.0 { cell + strides[axis] } else { cell - strides[axis] };
            let is_shut = view.cut_cells[cell.max(other)].apertures[axis].open == 0.0;
            (is_shut && view.kinds[other] == LIQUID && normal[axis].abs() > 1e-2)
                .then_some((axis, other))
        });
        let outward = |(axis, other): (usize, usize)| {
            let before = |k: usize| (flows[other][k][1] + flows[other + strides[k]][k][1]) / 2.0;
            let relative = Vec3f::from_fn(|k, _| before(k)) - wall;
            (relative[axis] - normal[axis] * normal.dot(&relative)) * normal[axis].signum()
        };
        // What does not add up is left to the faces that are most like the surface.
        let weight = |axis: usize| normal[axis].powi(4);
        let excess = wet.clone().map(outward).sum::<f32>()
            / wet.clone().map(|side| weight(side.0)).sum::<f32>();
        slips.extend(wet.map(|side @ (axis, other)| {
            (cell.max(other), axis, (outward(side) - weight(axis) * excess) * normal[axis].signum())
        }));
    }
    slips
}
