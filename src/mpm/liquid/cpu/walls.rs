//! What the walls leave of each face and cell, as in `liquid/walls.wgsl`.
//!
//! A plane cuts faces. A triangle has no inside, so it closes each cell that it passes through the
//! middle of, and no two cells on its two sides share a face. At its border such a cell stays open to
//! the side, so that a jet can part from the lip.

use rayon::prelude::*;

use crate::geometry::{Aabb, Vec3};
use crate::mpm::liquid::tank::{Aperture, Grip, Tank};
use crate::mpm::model::Vec3f;
use crate::mpm::walls::{Face, ON_WALL, Path, height};
use crate::parallel;

/// A face with less than this share open, or shut, has none.
pub(in crate::mpm::liquid) const SLIVER: f32 = 0.05;
/// A plane faces along an axis if its normal has more than this along that.
pub(in crate::mpm::liquid) const FACING: f32 = 0.75;
/// In cells.
pub(in crate::mpm::liquid) const TIE: f32 = 1e-5;
/// It lies square across the axis if its normal has more than this along that.
pub(in crate::mpm::liquid) const SQUARE: f32 = 0.9999;
/// A sticky wall counts as no nearer than this to the centre of a cell.
pub(in crate::mpm::liquid) const NEAREST_WALL: f32 = 0.05;
/// What a cell's kernel has in the cell before it, in itself and in the one after.
pub(in crate::mpm::liquid) const SPREAD: [f32; 3] = [0.125, 0.75, 0.125];

#[derive(Clone, Copy, Default)]
pub(super) struct CutCell {
    pub apertures: [Aperture; 3],
    /// The volume that it would be handed if all the open space were full.
    pub capacity: f32,
    pub is_beside_triangle: bool,
    /// For each face, whether a wall that slants to it covers it whole. It then has no one velocity.
    pub is_slanted: [bool; 3],
    /// The number of the last face that closes it, or 0, which is a plane's.
    pub closer: u32,
    pub grip: Grip,
}

/// Each cell about one, with its weight.
#[inline]
pub(super) fn around(tank: &Tank, cell: usize) -> impl Iterator<Item = (usize, f32)> {
    let ([x, y, z], dimension) = (tank.finest().strides(), tank.finest().dimension);
    (0..3usize.pow(dimension as u32)).map(move |k| {
        let depth = if dimension == 3 { SPREAD[k / 9] } else { 1.0 };
        (
            cell + k % 3 * x + k / 3 % 3 * y + k / 9 * z - (x + y + z),
            SPREAD[k % 3] * SPREAD[k / 3 % 3] * depth,
        )
    })
}

/// Of the face at this point. One that lies in the plane is behind it.
fn share_behind(plane: &Face, point: &Vec3f, axis: usize) -> f32 {
    let extent = plane.now[0][(axis + 1) % 3].abs() + plane.now[0][(axis + 2) % 3].abs();
    let height = plane.height_of(point);
    match if extent < 1e-3 { f32::from(height <= ON_WALL) } else { 0.5 - height / extent } {
        share if share < SLIVER => 0.0,
        share if share > 1.0 - SLIVER => 1.0,
        share => share,
    }
}

/// Of a point that a triangle carries along, in its plane or off it. Over a rigid body's triangles
/// this is one field, which carries no volume through the cells that they close.
pub(super) fn carried(face: &Face, point: &Vec3f, dt: f32) -> Vec3f {
    let turn = Vec3f::from_fn(|k, _| face.next[0][k] - face.now[0][k]);
    face.velocity_at(point, true) + face.height_of(point) / dt * turn
}

/// Whether it crosses a line from one of the cell's faces to the opposite one.
fn closes(face: &Face, centre: &Vec3f, dimension: usize) -> bool {
    // One that lies between two cells closes the one behind it.
    let above = face.height_of(centre) + ON_WALL;
    (0..dimension).any(|axis| {
        let slope = face.now[0][axis];
        let crossing = centre - Vec3f::ith(axis, above / slope);
        let is_inside = |edge| height(edge, &crossing) >= -2.0 * ON_WALL;
        above.abs() < 0.5001 * slope.abs() && face.now[1..].iter().all(is_inside)
    })
}

/// Whether a face leads from a cell that a triangle closes, past its border, to one that is not closed.
fn is_lip(tank: &Tank, faces: &[Face], closers: &[u32], cell: usize, axis: usize) -> bool {
    let below = cell - tank.finest().strides()[axis];
    let (closed, open) = if closers[cell] == 0 { (below, cell) } else { (cell, below) };
    let face = &faces[closers[closed] as usize];
    closers[open] == 0 && axis != face.axis() && face.is_past_border(&tank.centre_of(open), 0.0)
}

/// For each cell, the number of the last face that closes it, or 0, which is a plane's.
fn closers(tank: &Tank, faces: &[Face], planes: usize, path: &Path) -> Vec<u32> {
    let level = tank.finest();
    let mut closers = vec![0; level.cells()];
    closers.par_chunks_mut(level.layer()).enumerate().for_each(|(y, layer)| {
        let corners = [0, level.layer() - 1]
            .map(|cell| Vec3::from(tank.centre_of(y * level.layer() + cell).cast()));
        path.tree.overlapping(&Aabb::around(&corners).inflated(0.51), |item| {
            let (number, face) = (planes as u32 + item, &faces[planes + item as usize]);
            let span = |axis: usize| {
                let [low, high] = [face.low[axis] - 0.01, face.high[axis] + 1.01]
                    .map(|x| (x - tank.low[axis] as f32) as usize);
                if axis < level.dimension { low..high.min(level.size[axis]) } else { 0..1 }
            };
            for cell in span(2).flat_map(|z| span(0).map(move |x| x + z * level.size[0])) {
                if closes(face, &tank.centre_of(y * level.layer() + cell), level.dimension) {
                    layer[cell] = layer[cell].max(number);
                }
            }
        });
    });
    closers
}

/// `faces` starts with the planes, of which the domain's are the last.
pub(super) fn find_cut_cells(
    tank: &Tank,
    (faces, planes): (&[Face], usize),
    (path, dt): (&Path, f32),
    cut_cells: &mut Vec<CutCell>,
) {
    let (level, has_triangles) = (tank.finest(), faces.len() > planes);
    let closers = if has_triangles { closers(tank, faces, planes, path) } else { vec![] };
    let inner = level.inner(&(0..level.size[1]));
    parallel::fill(cut_cells, level.cells(), |cell| {
        let (centre, mut cut_cell) = (tank.centre_of(cell), CutCell::default());
        if !inner.contains(&cell) {
            return cut_cell;
        }
        cut_cell.apertures[..level.dimension].iter_mut().for_each(|aperture| aperture.open = 1.0);
        let (mut most, mut is_slanted) = ([0.0; 3], [false; 3]);
        let mut cover = |aperture: &mut Aperture, axis: usize, face: &Face, share: f32| {
            let (covered, point) = (aperture.open * share, centre - Vec3f::ith(axis, 0.5));
            aperture.flux += covered * carried(face, &point, dt)[axis];
            aperture.open -= covered;
            if covered > most[axis] || share == 1.0 {
                (most[axis], aperture.collider) = (covered, face.collider);
            }
            if share == 1.0 {
                is_slanted[axis] = face.now[0][axis].abs() < SQUARE;
            }
        };
        let cutting =
            || faces[..planes].iter().rev().filter(|plane| plane.height_of(&centre) <= 1.0);
        // Of planes that face the same way, only the foremost takes any room.
        let mut shares = [1.0f32; 6];
        for plane in cutting() {
            let (height, axis) = (plane.height_of(&centre), plane.axis());
            let past = (1.0 - height.abs()).max(0.0).powi(2) / 2.0;
            let share = &mut shares[2 * axis + usize::from(plane.now[0][axis] > 0.0)];
            *share = share.min(if height > 0.0 { 1.0 - past } else { past });
        }
        cut_cell.capacity = shares.iter().product();
        let mut grip = Grip::default();
        let mut hold = |face: &Face, distance: f32, axis: usize| {
            // One cell on each line along its axis has all of the wall's area there.
            if face.friction < 0.0 && face.axis() == axis {
                grip.strength += 1.0 / (distance.max(NEAREST_WALL) * face.now[0][axis].abs());
                (grip.velocity, grip.collider) = (carried(face, &centre, dt).into(), face.collider);
            }
        };
        for (plane, height) in cutting().map(|plane| (plane, plane.height_of(&centre))) {
            if height <= plane.normal().amax() {
                hold(plane, height, plane.axis());
            }
        }
        for (axis, aperture) in cut_cell.apertures[..level.dimension].iter_mut().enumerate() {
            // Of the planes that face along the axis, the liquid meets only the foremost.
            let (point, is_facing) =
                (centre - Vec3f::ith(axis, 0.5), |plane: &&Face| plane.now[0][axis].abs() > FACING);
            let later = |plane: &Face| height(&plane.next[0], &point);
            // A collider that lies in a wall of the domain bears the liquid.
            let foremost = cutting()
                .filter(is_facing)
                .reduce(|best, plane| if later(plane) < later(best) + TIE { plane } else { best });
            for plane in cutting().filter(|plane| !is_facing(plane)).chain(foremost) {
                cover(aperture, axis, plane, share_behind(plane, &point, axis));
            }
        }
        if has_triangles {
            let closed: f32 = around(tank, cell)
                .filter(|&(k, _)| closers[k] != 0)
                .map(|(_, weight)| weight)
                .sum();
            cut_cell.capacity = cut_cell.capacity.min(1.0 - closed);
            (cut_cell.is_beside_triangle, cut_cell.closer) = (closed > 0.0, closers[cell]);
            for (axis, aperture) in cut_cell.apertures[..level.dimension].iter_mut().enumerate() {
                let closer = closers[cell].max(closers[cell - level.strides()[axis]]);
                if closer != 0 && !is_lip(tank, faces, &closers, cell, axis) {
                    cover(aperture, axis, &faces[closer as usize], 1.0);
                }
                let beside = [cell - level.strides()[axis], cell + level.strides()[axis]]
                    .map(|k| closers[k]);
                for face in beside.into_iter().filter(|&k| k != 0).map(|k| &faces[k as usize]) {
                    hold(face, face.height_of(&centre).abs(), axis);
                }
            }
        }
        CutCell { is_slanted, grip, ..cut_cell }
    });
}
