//! Boxes, pairs, contacts and limits as the kernels hold them.

use crate::contact::{self, Kind};
use crate::gpu::{shared, widen_huge, widen_vector};

/// By their numbers.
const KINDS: [Kind; 3] = [Kind::PointTriangle, Kind::EdgeEdge, Kind::PointPlane];

shared! {
    pub(super) struct Entry { low: [i32; 3], primitive: u32, high: [i32; 3], table: u32 }

    pub(super) struct SearchParameters {
        pub distance: f32,
        pub margin: f32,
        pub entries: u32,
        pub first_plane: u32,
        pub planes: u32,
        pub buckets: u32,
        pub slices: u32,
        pub first: u32,
        pub room: u32,
    }

    pub(super) struct Pair {
        pub vertices: [u32; 4],
        pub kind: u32,
        pub scale: f32,
        pub offset: f32,
        pub lengths: f32,
    }

    pub(super) struct Contact {
        vertices: [u32; 4],
        kind: u32,
        scale: f32,
        along: [f32; 2],
        normal: [f32; 3],
        distance: f32,
        energy: f32,
        force: f32,
        stiffness: f32,
        fade: f32,
        alignment: f32,
        is_in_reach: u32,
        _padding: [u32; 2],
    }

    pub(super) struct Blocked { vertices: [u32; 4], kind: u32, scale: f32, limit: f32, is_doubtful: u32 }
}

pub(super) fn pair(vertices: [u32; 4], kind: u32, scale: f32) -> contact::Pair {
    contact::Pair { kind: KINDS[kind as usize], vertices, scale }
}

impl Contact {
    pub fn if_in_reach(&self) -> Option<contact::Contact> {
        let (pair, [s, t]) =
            (pair(self.vertices, self.kind, self.scale), self.along.map(f64::from));
        (self.is_in_reach != 0).then(|| contact::Contact {
            pair,
            weights: match pair.kind {
                Kind::EdgeEdge => [1.0 - s, s, t - 1.0, -t],
                Kind::PointTriangle | Kind::PointPlane => [1.0, s + t - 1.0, -s, -t],
            },
            normal: widen_vector(&self.normal),
            distance: self.distance.into(),
            energy: widen_huge(self.energy),
            force: self.force.into(),
            stiffness: self.stiffness.into(),
            fade: self.fade.into(),
            alignment: self.alignment.into(),
        })
    }
}

impl Blocked {
    pub fn widen(&self) -> contact::Blocked {
        contact::Blocked {
            pair: pair(self.vertices, self.kind, self.scale),
            limit: self.limit.into(),
        }
    }

    /// Whether the gap is too narrow for f32, so that the limit may be far too small.
    pub fn is_doubtful(&self) -> bool {
        self.is_doubtful != 0
    }
}
