//! Particles against walls: the nodes that are hidden from them, and steps that would go through.

use fearless_simd::mask32x16;
use fearless_simd::prelude::*;

use super::block::{Block, FRACTION_BITS, POSITION};
use super::lanes::{Floats, LANES, Line, Vector, splat};
use super::tile::SIDE;
use super::transfer::{Hidden, Stencils};
use crate::geometry::{Aabb, Vec3};
use crate::mpm::Vec3f;
use crate::mpm::form::Form;
use crate::mpm::walls::{CLEARANCE, Face, ON_WALL, PASSES, Path, Slots};

/// In cells from the model's origin.
#[inline(always)]
pub(super) fn points_of<S: Simd>(
    simd: S,
    packet: &[Line],
    form: Form,
    first_node: [i32; 3],
) -> Vector<S> {
    let mut points = [splat(simd, 0.0); 3];
    for axis in 0..3 {
        let fixed: Floats<S> = packet[POSITION + axis].ints(simd).to_float();
        points[axis] = fixed
            .mul_add(1.0 / (1 << FRACTION_BITS) as f32, first_node[axis] as f32 + form.lead(axis));
    }
    points
}

#[inline(always)]
fn heights<S: Simd>(plane: &[f32; 4], [x, y, z]: &Vector<S>) -> Floats<S> {
    x.mul_add(plane[0], y.mul_add(plane[1], z.mul_add(plane[2], plane[3])))
}

/// Which points are within `reach` of the face's box along every axis.
#[inline(always)]
fn are_beside<S: Simd>(face: &Face, points: &Vector<S>, reach: f32) -> mask32x16<S> {
    let mut gap = splat(points[0].simd, 0.0);
    for axis in 0..3 {
        gap = gap.max(points[axis] - face.high[axis]).max(-points[axis] + face.low[axis]);
    }
    gap.simd_le(reach)
}

/// Lists the triangles that the block's stencils or steps may meet.
pub(super) fn find_faces(block: &mut Block, path: &Path, faces: &[Face], planes: usize) {
    const REACH: f32 = SIDE as f32 / 2.0 + 1.0;
    let centre = Vec3f::from(block.first_node().map(|x| x as f32 + (SIDE - 1) as f32 / 2.0));
    let around = Aabb::around([&Vec3::from(centre.cast())]).inflated(REACH.into());
    block.faces.clear();
    path.tree.overlapping(&around, |item| {
        let face = &faces[planes + item as usize];
        let normal = Vec3f::from_fn(|axis, _| face.now[0][axis]);
        if (0..3)
            .all(|axis| (face.low[axis] - REACH..=face.high[axis] + REACH).contains(&centre[axis]))
            && (normal.dot(&centre) + face.now[0][3]).abs() <= REACH * normal.lp_norm(1)
        {
            block.faces.push(planes as u32 + item);
        }
    });
}

/// Fills in the block's `hidden` and `slots`.
#[inline(always)]
pub(super) fn hide_nodes<S: Simd>(simd: S, block: &mut Block, form: Form, faces: &[Face]) {
    let first_node = block.first_node();
    block.slots.clear();
    for group in &mut block.groups {
        let mut all = std::mem::take(&mut group.hidden);
        all.clear();
        if !block.faces.is_empty() {
            for (packet, count, _) in group.packets(form) {
                let points = points_of(simd, packet, form, first_node);
                let mut sight = Sight {
                    stencils: Stencils::of(simd, packet, count, None),
                    points,
                    hidden: [0; LANES],
                };
                for &triangle in &block.faces {
                    sight.block_with(form, triangle, &faces[triangle as usize], &mut block.slots);
                }
                all.push(sight.hidden);
            }
        }
        group.hidden = all;
    }
}

/// The lines from a packet's particles to their nodes.
struct Sight<'a, S: Simd> {
    stencils: Stencils<'a, S>,
    points: Vector<S>,
    hidden: Hidden,
}

impl<S: Simd> Sight<'_, S> {
    /// Each test is linear in the node: that it is behind the face's plane, and within the three
    /// planes through the particle and the face's edges.
    #[inline(always)]
    fn block_with(&mut self, form: Form, triangle: u32, face: &Face, slots: &mut Vec<Slots>) {
        let ([plane, edges @ ..], simd) = (&face.now, self.points[0].simd);
        let (height, reach) = (heights(plane, &self.points), form.width as f32 / 2.0 + ON_WALL);
        let is_near = are_beside(face, &self.points, reach)
            & height.abs().simd_le(reach * (plane[0].abs() + plane[1].abs() + plane[2].abs()));
        if !is_near.any_true() {
            return;
        }
        let (is_in_front, distance) = (height.simd_ge(0.0), height.abs());
        let toward = is_in_front.select(splat(simd, -1.0), splat(simd, 1.0));
        let mut slopes = [[toward * plane[0], toward * plane[1], toward * plane[2]]; 4];
        for k in 0..3 {
            let inside = heights(&edges[k], &self.points) + ON_WALL;
            for axis in 0..3 {
                slopes[1 + k][axis] = distance.mul_add(edges[k][axis], inside * slopes[0][axis]);
            }
        }
        let mut firsts = [-distance, splat(simd, 0.0), splat(simd, 0.0), splat(simd, 0.0)];
        for test in 0..4 {
            for axis in 0..3 {
                firsts[test] -=
                    slopes[test][axis] * (self.stencils.fractions[axis] + form.lead(axis));
            }
        }
        for k in 0..form.depth() {
            for j in 0..form.width {
                let mut tests = firsts;
                for test in 0..4 {
                    tests[test] += slopes[test][1].mul_add(j as f32, slopes[test][2] * k as f32);
                }
                for i in 0..form.width {
                    let least = (tests[0] + ON_WALL).min(tests[1]).min(tests[2].min(tests[3]));
                    let mut lanes = (is_near & least.simd_gt(0.0)).to_bitmask();
                    if lanes != 0 && slots.is_empty() {
                        slots.resize(SIDE.pow(form.dimension as u32), Slots::default());
                    }
                    while lanes != 0 {
                        let lane = lanes.trailing_zeros() as usize;
                        lanes &= lanes - 1;
                        self.hidden[lane] |= 1 << (i + 4 * j + 16 * k);
                        let (slot, entry) =
                            Slots::entry(triangle, face, height[lane] >= 0.0, tests[0][lane]);
                        let node = self.stencils.nodes[lane] as usize + i + SIDE * (j + SIDE * k);
                        slots[node].0[slot] = entry.max(slots[node].0[slot]);
                    }
                    for test in 0..4 {
                        tests[test] += slopes[test][0];
                    }
                }
            }
        }
    }
}

/// The walls that a block may meet.
pub(super) struct Near<'a> {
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
