//! Additive continuous collision detection (Li, Kaufman and Jiang 2021): how far along a straight
//! path a pair can go and keep its clearance.
//!
//! Each probe advances by the larger of two safe steps. One is the paper's, the room left over the
//! highest relative speed. The other lasts for as long as the plane across the closest points still
//! separates the primitives, which lets a sliding or parting pair finish at once.

use super::{Kind, Pair};
use crate::geometry::{Vec3, gather};

/// After this many the last safe time is returned.
pub(super) const PROBES: usize = 64;

/// The gap beyond its offset that a pair must keep: `min(ratio × gap, enough)` of the gap that it
/// starts with, but no less than `least_ratio × gap`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clearance {
    pub ratio: f64,
    pub enough: f64,
    pub least_ratio: f64,
    /// The share of the offsets that is in force, as in [`super::Barrier`].
    pub inflation: f64,
}

impl Clearance {
    /// Whether it stops no pair that keeps a gap of `distance`.
    pub(super) fn is_within(&self, distance: f64) -> bool {
        self.least_ratio == 0.0 && self.enough <= 0.9 * distance
    }

    /// `enough` shrinks with the pair's `scale`, as its contact distance does.
    #[inline(always)]
    fn of(&self, gap: f64, scale: f64) -> f64 {
        (self.ratio * gap).min(scale * self.enough).max(self.least_ratio * gap)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Blocked {
    pub pair: Pair,
    /// The fraction of the path that is safe for this pair: less than 1.
    pub limit: f64,
}

/// A pair's four vertices on the path, relative to the first of them.
pub(crate) struct Motion {
    kind: Kind,
    x: [Vec3; 4],
    step: [Vec3; 4],
}

#[inline(always)]
fn relative([a, b, c, d]: [Vec3; 4]) -> [Vec3; 4] {
    [Vec3::zeros(), b - a, c - a, d - a]
}

impl Motion {
    #[inline(always)]
    pub fn new(kind: Kind, x: [Vec3; 4], step: [Vec3; 4]) -> Self {
        Self { kind, x: relative(x), step: relative(step) }
    }

    /// From the positions and the step of a whole surface.
    #[inline(always)]
    pub(super) fn of(pair: &Pair, x: &[Vec3], step: &[Vec3]) -> Self {
        Self::new(pair.kind, gather(x, pair.vertices), gather(step, pair.vertices))
    }

    #[inline(always)]
    fn at(&self, t: f64) -> [Vec3; 4] {
        let Self { x, step, .. } = self;
        [x[0], x[1] + t * step[1], x[2] + t * step[2], x[3] + t * step[3]]
    }

    /// A corner of each primitive, in every way. A point has three partners, so one comes twice.
    #[inline(always)]
    fn couples(&self) -> [(usize, usize); 4] {
        match self.kind {
            Kind::EdgeEdge => [(0, 2), (0, 3), (1, 2), (1, 3)],
            _ => [(0, 2), (0, 3), (0, 1), (0, 1)],
        }
    }

    /// False only if the pair stays farther apart than `distance` all the way. `separation` is
    /// that at the start.
    #[inline(always)]
    pub fn may_come_within(&self, distance: f64, separation: &Vec3) -> bool {
        if self.kind == Kind::PointPlane {
            let end = self.kind.closest(&self.at(1.0)).separation;
            return separation.norm().min(end.norm()) <= distance;
        }
        let length = separation.norm();
        let mut least = f64::INFINITY;
        for (a, b) in self.couples() {
            least =
                least.min((self.x[a] - self.x[b] + self.step[a] - self.step[b]).dot(separation));
        }
        length <= distance || least <= distance * length
    }

    /// The safe fraction of the path, or something past `until` if that much is safe. A smaller
    /// answer does not depend on `until`.
    #[inline]
    pub fn limit(&self, offset: f64, scale: f64, clearance: &Clearance, until: f64) -> f64 {
        self.limit_from(self.kind.closest(&self.x).separation, offset, scale, clearance, until)
    }

    /// The same, given the separation at the start.
    #[inline(always)]
    pub fn limit_from(
        &self,
        mut separation: Vec3,
        offset: f64,
        scale: f64,
        clearance: &Clearance,
        until: f64,
    ) -> f64 {
        let size: f64 = (1..4).map(|k| self.x[k].abs().sum() + self.step[k].abs().sum()).sum();
        let floor = clearance.inflation * offset + 16.0 * f64::EPSILON * size;
        let gap = separation.norm() - floor;
        if gap <= 0.0 {
            return 0.0;
        }
        let kept = clearance.of(gap, scale);
        let wall = floor + kept;
        if self.kind == Kind::PointPlane {
            let normal = separation.normalize();
            let weights = self.kind.closest(&self.x).weights;
            let closing = -(0..4).map(|k| weights[k] * self.step[k].dot(&normal)).sum::<f64>();
            return if closing > 0.0 { (gap - kept) / closing } else { f64::INFINITY };
        }

        let (mut t, mut x, near_enough) = (0.0, self.x, 0.1 * kept.min(gap - kept));
        for _ in 0..PROBES {
            let distance = separation.norm();
            if distance - wall < near_enough {
                break;
            }
            let normal = separation / distance;
            let (mut while_separated, mut squared_speed) = (f64::INFINITY, 0f64);
            for (a, b) in self.couples() {
                let (room, motion) =
                    ((x[a] - x[b]).dot(&normal) - wall, self.step[b] - self.step[a]);
                let lasts = if room > 0.0 {
                    room / motion.dot(&normal).max(f64::MIN_POSITIVE)
                } else {
                    0.0
                };
                while_separated = while_separated.min(lasts);
                squared_speed = squared_speed.max(motion.norm_squared());
            }
            t += while_separated.max((distance - wall) / squared_speed.sqrt());
            if t > until {
                break;
            }
            x = self.at(t);
            separation = self.kind.closest(&x).separation;
        }
        t
    }
}
