//! The walls' passes over the nodes, as in `mpm/meet_walls.wgsl`.

use rayon::prelude::*;

use super::block::Block;
use super::patches::{CpuGrid, PATCHES_IN_A_TASK, Patch, Row};
use super::update::{Change, Flow};
use crate::geometry::Vec3;
use crate::mpm::model::{Medium, SHEET, Vec3f};
use crate::mpm::walls::{CpuWalls, Crossing, Face, ON_WALL, Pass, Touch};

/// What a pass reads.
#[derive(Clone, Copy)]
struct Lines<'a> {
    grid: &'a CpuGrid,
    blocks: &'a [Block],
    walls: &'a CpuWalls,
    nodes: &'a [[f32; 4]],
    pass: Pass,
    width: usize,
}

/// What the crossings of one patch do: to nodes, and as momentum to colliders.
#[derive(Default)]
struct Effects {
    changes: Vec<Change>,
    taken: Vec<(usize, Vec3f)>,
}

impl CpuGrid {
    /// For a kernel of this `width`. Drag, which has left the share `kept`, acts as more mass to stop.
    pub fn meet_walls(
        &self,
        blocks: &[Block],
        walls: &CpuWalls,
        (width, kept): (usize, f32),
        flow: &mut Flow,
        impulses: &mut [Vec3],
    ) {
        for &pass in &walls.rest.passes {
            let lines =
                Lines { grid: self, blocks, walls, nodes: flow.velocities.nodes(), pass, width };
            let near = Vec::from_iter(
                (0..self.patches.len()).filter(|&k| lines.may_cross(&self.patches[k])),
            );
            let near = near.into_par_iter().with_min_len(PATCHES_IN_A_TASK);
            let effects: Vec<_> = near.map(|patch| lines.effects(patch)).collect();
            flow.apply(effects.iter().flat_map(|effects| &effects.changes));
            for (collider, momentum) in effects.iter().flat_map(|effects| &effects.taken) {
                impulses[*collider] += Vec3::from((momentum / kept).cast());
            }
        }
    }
}

impl Lines<'_> {
    fn planes_near(&self, patch: &Patch) -> impl Iterator<Item = &Face> {
        self.walls
            .planes()
            .iter()
            .filter(|it| !patch.is_clear_of(it) && it.axis() == self.pass.axis)
    }

    fn may_cross(&self, patch: &Patch) -> bool {
        match self.pass.is_of_planes {
            true => self.planes_near(patch).next().is_some(),
            false => patch.has_hidden_nodes(self.blocks),
        }
    }

    /// Of the crossings whose anchors are in a patch, and of its nodes that lie deep in a wall.
    fn effects(&self, number: usize) -> Effects {
        let (Self { grid, pass: pass @ Pass { axis, is_of_planes }, .. }, mut effects) =
            (*self, Effects::default());
        let (patch, each) = (&grid.patches[number], grid.nodes_in_patch());
        let planes = Vec::from_iter(self.planes_near(patch).filter(|_| is_of_planes));
        let row = grid.row_through(patch, axis);
        let first = if is_of_planes { 0 } else { each / 2 };
        for node in (first..each).filter(|node| self.nodes[number * each + node][3] > 0.0) {
            let place = grid.locate(patch, node).0;
            let point = Vec3f::from(place.map(|x| x as f32));
            let slots = (!is_of_planes).then(|| CpuGrid::slots(self.blocks, patch, place));
            for (side, toward) in [1.0, -1.0].into_iter().enumerate() {
                let face = match slots {
                    Some(slots) => slots.face(2 * axis + side).map(|face| &self.walls.faces[face]),
                    None => foremost(&planes, axis, toward, &point),
                };
                let crossing = face.and_then(|face| {
                    let friction = self.walls.friction_with(face, patch.medium.friction);
                    face.crossing(pass, toward, &point, friction, self.width)
                });
                let Some(crossing) = crossing else { continue };
                let index_at = |step: i32| self.index_at(&row, node, toward as i32, step);
                self.push(&crossing, index_at, &patch.medium, &mut effects);
            }
        }
        effects
    }

    /// The node that lies some steps from one of the middle patch in a `row` of three.
    fn index_at(&self, row: &Row, node: usize, toward: i32, step: i32) -> Option<usize> {
        let index = row.index_at(node, toward * step)?;
        if self.pass.is_of_planes || step <= 0 {
            return Some(index);
        }
        // Matter trades with the hidden field behind a triangle, and in a corner in front of it too.
        let seen = index - self.grid.nodes_in_patch() / 2;
        Some(if self.nodes[seen][3] > 0.0 { seen } else { index })
    }

    fn push(
        &self,
        (crossing, touch): &(Crossing, Touch),
        index_at: impl Fn(i32) -> Option<usize>,
        medium: &Medium,
        Effects { changes, taken }: &mut Effects,
    ) {
        let value = |index: Option<usize>| index.map_or([0.0; 4], |index| self.nodes[index]);
        let mut push = |index: Option<usize>, velocity: Vec3f, room: f32| {
            let Some(node) = index.filter(|_| value(index)[3] > 0.0) else { return };
            changes.push(Change { node: node as u32, velocity, room });
            let (collider, momentum) =
                (touch.collider, velocity * (-value(index)[3] / medium.lightness));
            match taken.last_mut() {
                Some((last, sum)) if *last == collider => *sum += momentum,
                _ => taken.push((collider, momentum)),
            }
        };
        if crossing.is_anchor() {
            let (steps, indices) = (crossing.steps(), crossing.steps().map(&index_at));
            for (k, change) in crossing
                .changes(touch, indices.map(value), medium.kind == SHEET)
                .into_iter()
                .enumerate()
            {
                push(indices[k], change, crossing.room(steps[k]));
            }
        } else if crossing.is_deep() {
            let [x, y, z, _] = value(index_at(0));
            let velocity = Vec3f::new(x, y, z);
            push(index_at(0), touch.collide(velocity) - velocity, 0.0);
        }
    }
}

/// Of the planes that face along a line, the one that is furthest ahead. A collider that lies in a wall
/// of the domain comes first, and bears the load.
fn foremost<'a>(planes: &[&'a Face], axis: usize, toward: f32, node: &Vec3f) -> Option<&'a Face> {
    let facing = planes.iter().filter(|plane| plane.now[0][axis] * toward > 0.0);
    let depths = facing.map(|plane| (*plane, plane.depth_along(axis, toward, node)));
    depths
        .reduce(|best, next| if next.1 > best.1 + ON_WALL { next } else { best })
        .map(|best| best.0)
}
