//! A wall's triangle during one step, and what it does to a node. As in `mpm/face.wgsl`.

use super::{CpuWalls, TRIANGLE_BITS, Triangle};
use crate::gpu::shared;
use crate::mpm::model::Vec3f;

/// A node this many cells in front of a wall counts as on it, and a line this far past an edge as
/// through it. Walls often lie on the grid's own planes, and lattices along their diagonals.
pub(in crate::mpm) const ON_WALL: f32 = 2e-3;
/// Particles are kept this many cells from a triangle, so that rounding cannot take them through.
pub(super) const CLEARANCE: f32 = 0.05;

/// The most times that a particle's step is tried against every triangle near it.
pub(super) const PASSES: usize = 4;

/// A unit normal and an offset.
pub(super) type Plane = [f32; 4];

shared! {
    pub(in crate::mpm) struct Face {
        /// Its own plane, and then one through the edge opposite each corner, facing inward.
        pub now: [Plane; 4],
        pub next: [Plane; 4],
        /// Each corner's velocity, and the inverse of its distance from the opposite edge.
        pub corners: [[f32; 4]; 3],
        /// The box that it sweeps.
        pub low: [f32; 3],
        pub friction: f32,
        pub high: [f32; 3],
        pub collider: u32,
        pub borders: u32,
        _end: [u32; 3],
    }
}

#[inline]
pub(in crate::mpm) fn height(plane: &Plane, point: &Vec3f) -> f32 {
    normal_of(plane).dot(point) + plane[3]
}

fn normal_of(plane: &Plane) -> Vec3f {
    Vec3f::new(plane[0], plane[1], plane[2])
}

/// A triangle with no area, or one that lies along the slice, is far in front of everything.
fn planes_of(corners: [Vec3f; 3], dimension: usize) -> [Plane; 4] {
    let through = |point: &Vec3f, normal: Vec3f| normal.push(-normal.dot(point)).into();
    let unit = |vector: Vec3f| vector.try_normalize(1e-12).unwrap_or_default();
    let normal = unit((corners[1] - corners[0]).cross(&(corners[2] - corners[0])));
    let seen = if dimension == 3 { normal.norm() } else { normal.xy().norm() };
    if seen < 1e-4 {
        return [[0.0, 0.0, 0.0, 1e9]; 4];
    }
    let mut plane: Plane = through(&corners[0], normal / seen);
    plane[2] *= f32::from(dimension == 3);
    let edge =
        |k: usize| through(&corners[k], unit(normal.cross(&(corners[(k + 1) % 3] - corners[k]))));
    [plane, edge(1), edge(2), edge(0)]
}

/// A slanted wall that moves through the slice moves its line there too.
fn in_slice(velocity: Vec3f, [a, b, c]: &[Vec3f; 3]) -> Vec3f {
    let normal = (b - a).cross(&(c - a)).try_normalize(1e-12).unwrap_or_default();
    let sweep = normal.z * velocity.z / normal.xy().norm_squared().max(1e-8);
    (velocity.xy() + sweep * normal.xy()).push(0.0)
}

impl Face {
    pub fn new(
        triangle: &Triangle,
        now: [Vec3f; 3],
        next: [Vec3f; 3],
        velocities: [Vec3f; 3],
        dimension: usize,
    ) -> Self {
        let planes = planes_of(now, dimension);
        let corner = |k: usize| {
            let velocity =
                if dimension == 3 { velocities[k] } else { in_slice(velocities[k], &now) };
            velocity.push(1.0 / height(&planes[1 + k], &now[k]).max(1e-6)).into()
        };
        Self {
            now: planes,
            next: planes_of(next, dimension),
            corners: [0, 1, 2].map(corner),
            low: now.iter().chain(&next).fold(now[0], |low, point| low.inf(point)).into(),
            high: now.iter().chain(&next).fold(now[0], |high, point| high.sup(point)).into(),
            friction: triangle.friction,
            collider: triangle.collider,
            borders: triangle.borders,
            _end: [0; 3],
        }
    }

    /// Of the part of it that is nearest to a point. A plane goes on past its triangle.
    pub fn velocity_at(&self, point: &Vec3f, is_plane: bool) -> Vec3f {
        let least = if is_plane { f32::MIN } else { 0.0 };
        let shares =
            [0, 1, 2].map(|k| (height(&self.now[1 + k], point) * self.corners[k][3]).max(least));
        let whole = if is_plane { 1.0 } else { shares.iter().sum::<f32>().max(1e-6) };
        let [a, b, c] = self.corners.each_ref().map(normal_of);
        a + (shares[1] * (b - a) + shares[2] * (c - a)) / whole
    }

    #[inline]
    pub fn normal(&self) -> Vec3f {
        normal_of(&self.now[0])
    }

    #[inline]
    pub fn height_of(&self, point: &Vec3f) -> f32 {
        height(&self.now[0], point)
    }

    /// Whether a point is less than `margin` within a side at which the wall ends.
    #[inline]
    pub fn is_past_border(&self, point: &Vec3f, margin: f32) -> bool {
        (0..3).any(|k| self.borders >> k & 1 == 1 && height(&self.now[1 + k], point) < margin)
    }

    /// The axis that it faces most along.
    pub fn axis(&self) -> usize {
        self.normal().iamax()
    }
}

/// At a node, the nearest triangle that hides it from particles in each of six directions. The
/// larger of two entries is the nearer, so they can be merged in any order.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::mpm) struct Slots(pub [u32; 6]);

impl Slots {
    /// The slot and the entry for a triangle that a node is `depth` behind, as seen from its front
    /// or from its back.
    pub fn entry(triangle: u32, face: &Face, is_seen_from_front: bool, depth: f32) -> (usize, u32) {
        let axis = face.axis();
        let nearness = 1023 - ((256.0 * depth) as u32).min(1023);
        let slot = 2 * axis + usize::from((face.now[0][axis] > 0.0) != is_seen_from_front);
        (slot, (nearness << TRIANGLE_BITS) | (triangle + 1))
    }

    /// The number of the face in a slot.
    pub fn face(&self, slot: usize) -> Option<usize> {
        ((self.0[slot] & ((1 << TRIANGLE_BITS) - 1)) as usize).checked_sub(1)
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(entry, other)| *entry = other.max(*entry));
    }
}

/// A wall that a node lies in or behind.
pub(in crate::mpm) struct Touch {
    /// Towards the matter.
    pub normal: Vec3f,
    pub velocity: Vec3f,
    pub friction: f32,
    pub collider: usize,
}

impl Touch {
    pub fn is_sticky(&self) -> bool {
        self.friction < 0.0
    }

    /// The node's velocity once the wall has stopped its approach, with Coulomb's friction.
    pub fn collide(&self, velocity: Vec3f) -> Vec3f {
        let relative = velocity - self.velocity;
        let approach = -relative.dot(&self.normal);
        if self.is_sticky() {
            return self.velocity;
        } else if approach <= 0.0 {
            return velocity;
        }
        let slip = relative + approach * self.normal;
        self.velocity + slip * (1.0 - self.friction * approach / slip.norm().max(1e-30)).max(0.0)
    }
}

/// The triangles in a node's slots, and then the planes that it is behind. `friction` is the matter's own.
#[inline]
pub(in crate::mpm) fn touches(
    point: Vec3f,
    slots: Slots,
    friction: f32,
    walls: &CpuWalls,
) -> impl Iterator<Item = Touch> {
    let touch = move |face: &Face, side: f32, is_plane: bool| Touch {
        normal: side * face.normal(),
        velocity: face.velocity_at(&point, is_plane),
        friction: walls.friction_with(face, friction),
        collider: face.collider as usize,
    };
    let hiders = (0..6).filter_map(move |slot| {
        let face = &walls.faces[slots.face(slot)?];
        let faces_slot = (face.now[0][slot / 2] > 0.0) == (slot % 2 == 0);
        Some(touch(face, if faces_slot { 1.0 } else { -1.0 }, false))
    });
    let behind = walls.planes().iter().filter(move |face| face.height_of(&point) <= ON_WALL);
    hiders.chain(behind.map(move |face| touch(face, 1.0, true)))
}
