//! Which pins hold a point, and where.

use crate::geometry::Vec3;
use crate::linear::Freedom;
use crate::scene::{Pin, Pose, Scene};

/// For each axis that is held, its holder. Colliders are counted first, then pins.
pub(crate) type Holders = [Option<u32>; 3];

/// The Dirichlet condition on one point.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Constraint {
    pub holders: Holders,
    /// Where the point belongs along the axes that are held.
    pub target: Vec3,
}

/// The scene's pins at one time.
pub(crate) struct Pinning {
    /// The axes that each still holds, and its pose.
    pins: Vec<([bool; 3], Pose)>,
    first_holder: u32,
}

impl Pinning {
    pub fn at(scene: &Scene, time: f64) -> Self {
        Self::through(scene, [time; 2])
    }

    /// For a step: the pins that hold at its middle, where they are at its end.
    pub fn through(scene: &Scene, [from, to]: [f64; 2]) -> Self {
        let state = |pin: &Pin| {
            let pose = pin.motion.as_ref().map(|motion| motion.at(to)).unwrap_or_default();
            (pin.axes.map(|axis| axis && (from + to) / 2.0 < pin.release), pose)
        };
        Self { pins: scene.pins().map(state).collect(), first_holder: scene.colliders.len() as u32 }
    }

    /// On the point that started at `start`, and that `pins` select. Those are counted through the
    /// whole scene, and each axis is held by the first of them that can.
    pub fn constraint(&self, pins: impl IntoIterator<Item = u32>, start: &Vec3) -> Constraint {
        let mut constraint = Constraint::default();
        for pin in pins {
            let (axes, pose) = &self.pins[pin as usize];
            for axis in 0..3 {
                if axes[axis] && constraint.holders[axis].is_none() {
                    constraint.holders[axis] = Some(self.first_holder + pin);
                    constraint.target[axis] = pose.place(start)[axis];
                }
            }
        }
        constraint
    }
}

impl Constraint {
    pub fn freedom(&self) -> Freedom {
        self.holders.map(|holder| holder.is_none())
    }

    /// `point`, with its held components where they belong.
    pub fn applied_to(&self, point: &Vec3) -> Vec3 {
        Vec3::from_fn(|axis, _| self.holders[axis].map_or(point[axis], |_| self.target[axis]))
    }
}
