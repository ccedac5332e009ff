//! Where a wall crosses a line of the grid, along the axis that it faces most. As in `mpm/crossing.wgsl`.
//!
//! The wall stops the velocity that the three nearest nodes give at that very point, and pushes each
//! by the share of a pressure that the matter hands it. So it acts where it is, however it cuts the grid.

use nalgebra::Matrix3;

use super::face::{Face, ON_WALL, Touch};
use crate::mpm::model::Vec3f;

/// Matter has yet to touch a wall while the centre of its fullness is this many cells in front.
pub(super) const APART: f32 = 0.05;
/// In cells. A line that crosses so near to a border would hold back what flows past.
pub(super) const LIP: f32 = 0.25;
/// A node counts as having at least this share of its due, so that it is not thrown too hard.
pub(super) const LIGHTEST: f32 = 0.01;

/// The lines of one pass share no node with each other, unless they face each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::mpm) struct Pass {
    pub is_of_planes: bool,
    pub axis: usize,
}

#[derive(Clone, Copy)]
pub(in crate::mpm) struct Crossing {
    /// How far the node that it was found from is behind the surface, along the line.
    pub depth: f32,
    /// The size of the normal's component along the line.
    pub lean: f32,
    /// Whether the kernel is.
    pub is_linear: bool,
}

/// How a crossing's three nodes make up its velocity, and share a change of that.
pub(in crate::mpm) struct Linkage {
    pub shares: [f32; 3],
    pub parts: [f32; 3],
    /// Whether the matter has come up to the surface.
    pub touches: bool,
}

impl Face {
    /// How far a node is behind the plane along an axis, as seen from the direction `toward`.
    #[inline]
    pub fn depth_along(&self, axis: usize, toward: f32, node: &Vec3f) -> f32 {
        let mut base = *node;
        base[axis] = 0.0;
        toward * (-self.height_of(&base) / self.now[0][axis] - node[axis])
    }

    /// Where it crosses the line through a node, for matter that lies in the direction `toward`, which is 1 or -1,
    /// and has this `friction` with it. None if the node is in front, or the line passes the wall by.
    #[inline]
    pub fn crossing(
        &self,
        pass: Pass,
        toward: f32,
        node: &Vec3f,
        friction: f32,
        width: usize,
    ) -> Option<(Crossing, Touch)> {
        let (depth, slope) = (self.depth_along(pass.axis, toward, node), self.now[0][pass.axis]);
        let foot = node + Vec3f::ith(pass.axis, toward * depth);
        (depth >= -ON_WALL && (pass.is_of_planes || !self.is_past_border(&foot, LIP))).then(|| {
            let touch = Touch {
                normal: toward * slope.signum() * self.normal(),
                velocity: self.velocity_at(&foot, pass.is_of_planes),
                friction,
                collider: self.collider as usize,
            };
            (Crossing { depth, lean: slope.abs(), is_linear: width == 2 }, touch)
        })
    }
}

impl Crossing {
    /// Whether it was found from the first node behind the wall.
    pub fn is_anchor(&self) -> bool {
        self.depth < 1.0 - ON_WALL
    }

    /// Whether that node is too far behind to be one of the three.
    pub fn is_deep(&self) -> bool {
        self.depth >= 1.5
    }

    /// From that node to each of the three, toward the matter.
    pub fn steps(&self) -> [i32; 3] {
        [-1, 0, 1].map(|step| step + i32::from(self.depth >= 0.5) - i32::from(self.depth < -0.5))
    }

    /// The share of a node's kernel that lies in front of the wall.
    pub fn room(&self, step: i32) -> f32 {
        let height = (step as f32 - self.depth) * self.lean;
        let tail = match height.abs() {
            a if self.is_linear => (1.0 - a).max(0.0).powi(2) / 2.0,
            a if a > 0.5 => (1.5 - a).max(0.0).powi(3) / 6.0,
            a => 0.5 - 0.75 * a + a * a * a / 3.0,
        };
        if height > 0.0 { 1.0 - tail } else { tail }
    }

    /// The share of a pressure on the wall that falls to a node: `∫ w z / Σ w z²` over the matter.
    fn share(&self, step: i32) -> f32 {
        match (step as f32 - self.depth).abs() {
            a if self.is_linear => (1.0 - a).max(0.0),
            a if a > 0.5 => (1.5 - a).powi(3) * (0.25 + 0.5 * a),
            a => 0.8125 - 1.5 * a * a + a.powi(4),
        }
    }

    /// For nodes that have these volumes.
    pub fn linkage(&self, volumes: [f32; 3]) -> Linkage {
        let steps = self.steps();
        let shares = [0, 1, 2].map(|k| if volumes[k] > 0.0 { self.share(steps[k]) } else { 0.0 });
        let sum = |term: &dyn Fn(usize) -> f32| (0..3).map(|k| shares[k] * term(k)).sum::<f32>();
        let (volume, height) =
            (sum(&|k| volumes[k]), |k: usize| (steps[k] as f32 - self.depth) * self.lean);
        let distance = sum(&|k| volumes[k] / self.room(steps[k]).max(1e-6) * (height(k) - APART));
        let yields =
            [0, 1, 2].map(|k| shares[k] / volumes[k].max(LIGHTEST * shares[k] * volume).max(1e-30));
        let mobility = sum(&|k| yields[k]).max(1e-30);
        Linkage { shares, parts: yields.map(|share| share / mobility), touches: distance <= 0.0 }
    }

    /// What a wall adds to the velocities of the three, each of which has its volume for a fourth number.
    /// A sheet would only be sheared by a friction that differs among them, so it is dragged as one.
    pub fn changes(&self, touch: &Touch, nodes: [[f32; 4]; 3], is_sheet: bool) -> [Vec3f; 3] {
        let volumes = Vec3f::from(nodes.map(|node| node[3]));
        let Linkage { shares, parts, touches } = self.linkage(volumes.into());
        if !touches && !touch.is_sticky() {
            return Default::default();
        }
        let relative = Matrix3::from_fn(|axis, k| nodes[k][axis] - touch.velocity[axis]);
        let stopped = |relative: Vec3f| touch.collide(touch.velocity + relative) - touch.velocity;
        let velocity = relative * Vec3f::from(shares);
        let (change, normal) = (stopped(velocity) - velocity, touch.normal);
        if !is_sheet {
            return parts.map(|part| part * change);
        }
        let (weights, push) = (volumes / volumes.sum(), change.dot(&normal));
        let slip = relative * weights - (relative * weights).dot(&normal) * normal;
        let drag = stopped(slip - push * weights.dot(&Vec3f::from(parts)) * normal) - slip;
        parts.map(|part| part * push * normal + drag)
    }
}
