//! Keeps the steps of particles from going through walls, as in `mpm/hold_back.wgsl`.

use fearless_simd::mask32x16;
use fearless_simd::prelude::*;

use super::face::{CLEARANCE, Face, ON_WALL, PASSES};
use crate::mpm::lanes::{Floats, LANES, Vector, splat};
use crate::mpm::model::Vec3f;

#[inline(always)]
pub(in crate::mpm) fn heights<S: Simd>(plane: &[f32; 4], [x, y, z]: &Vector<S>) -> Floats<S> {
    x.mul_add(plane[0], y.mul_add(plane[1], z.mul_add(plane[2], plane[3])))
}

/// Which points are within `reach` of the face's box along every axis.
#[inline(always)]
pub(in crate::mpm) fn are_beside<S: Simd>(
    face: &Face,
    points: &Vector<S>,
    reach: f32,
) -> mask32x16<S> {
    let mut gap = splat(points[0].simd, 0.0);
    for axis in 0..3 {
        gap = gap.max(points[axis] - face.high[axis]).max(-points[axis] + face.low[axis]);
    }
    gap.simd_le(reach)
}

/// The walls that a block may meet.
pub(in crate::mpm) struct Near<'a> {
    pub faces: &'a [Face],
    pub planes: usize,
    pub triangles: &'a [u32],
}

impl Near<'_> {
    /// Changes the steps so that none ends behind a plane or goes through a triangle. The grid has
    /// all but seen to that, and this makes sure. It changes no velocity.
    #[inline(always)]
    pub fn hold_back<S: Simd>(&self, points: &Vector<S>, step: &mut Vector<S>, dt: f32) {
        self.keep_before_planes(points, step);
        for pass in 1..=PASSES {
            let mut has_pushed = false;
            for &triangle in self.triangles {
                has_pushed |=
                    push_out(&self.faces[triangle as usize], points, step, dt, pass == PASSES);
            }
            if !has_pushed {
                break;
            }
            // Between a triangle and a plane, it is the triangle that gives way.
            self.keep_before_planes(points, step);
        }
    }

    #[inline(always)]
    fn keep_before_planes<S: Simd>(&self, points: &Vector<S>, step: &mut Vector<S>) {
        for face in &self.faces[..self.planes] {
            let depth = (-heights(&face.next[0], &ends(points, step))).max(0.0);
            for axis in 0..3 {
                step[axis] = depth.mul_add(face.next[0][axis], step[axis]);
            }
        }
    }
}

#[inline(always)]
fn ends<S: Simd>(points: &Vector<S>, step: &Vector<S>) -> Vector<S> {
    [points[0] + step[0], points[1] + step[1], points[2] + step[2]]
}

/// In a wedge each push undoes the last. So at the end, what would still cross goes with the wall.
#[inline(always)]
fn push_out<S: Simd>(
    face: &Face,
    points: &Vector<S>,
    step: &mut Vector<S>,
    dt: f32,
    is_last: bool,
) -> bool {
    let (ends, simd) = (ends(points, step), points[0].simd);
    let before = heights(&face.now[0], points);
    let side = before.simd_ge(0.0).select(splat(simd, 1.0), splat(simd, -1.0));
    let after = heights(&face.next[0], &ends) * side;
    let mut is_hit = after.simd_lt(if is_last { 0.0 } else { 0.9 * CLEARANCE });
    if !is_hit.any_true() {
        return false;
    }
    is_hit &= are_beside(face, points, 1.0 + CLEARANCE);
    let share = after.simd_lt(0.0).select(before.abs() / (before.abs() - after), splat(simd, 1.0));
    for edge in 1..4 {
        let inside = heights(&face.now[edge], points);
        is_hit &=
            (heights(&face.next[edge], &ends) - inside).mul_add(share, inside).simd_ge(-ON_WALL);
    }
    let push = is_hit.select((-after + CLEARANCE) * side, splat(simd, 0.0));
    for axis in 0..3 {
        step[axis] = push.mul_add(face.next[0][axis], step[axis]);
    }
    for lane in 0..if is_last { LANES } else { 0 } {
        if is_hit.test(lane) {
            let point = Vec3f::new(points[0][lane], points[1][lane], points[2][lane]);
            let with_wall = dt * face.velocity_at(&point, false);
            (step[0][lane], step[1][lane], step[2][lane]) = (with_wall.x, with_wall.y, with_wall.z);
        }
    }
    is_hit.any_true()
}
