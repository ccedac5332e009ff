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
    /// The axes that each still holds, whether it still clamps, and its pose.
    pins: Vec<([bool; 3], bool, Pose)>,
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
            let holds = (from + to) / 2.0 < pin.release;
            (pin.axes.map(|axis| axis && holds), pin.clamps && holds, pose)
        };
        Self { pins: scene.pins().map(state).collect(), first_holder: scene.colliders.len() as u32 }
    }

    /// On the point that started at `start`, and that `pins` select. Those are counted through the
    /// whole scene, and each axis is held by the first of them that can.
    pub fn constraint(&self, pins: impl IntoIterator<Item = u32>, start: &Vec3) -> Constraint {
        let mut constraint = Constraint::default();
        for pin in pins {
            let (axes, _, pose) = &self.pins[pin as usize];
            for axis in 0..3 {
                if axes[axis] && constraint.holders[axis].is_none() {
                    constraint.holders[axis] = Some(self.first_holder + pin);
                    constraint.target[axis] = pose.place(start)[axis];
                }
            }
        }
        constraint
    }

    /// Whether `pins` hold a point along every axis. Numbers past the last pin's are ignored.
    pub fn fixes(&self, pins: &[u32]) -> bool {
        let pins = || pins.iter().filter_map(|&pin| self.pins.get(pin as usize));
        (0..3).all(|axis| pins().any(|(axes, ..)| axes[axis]))
    }

    /// The pin that clamps a side of a triangle, given those of its ends and of the corner opposite.
    pub fn clamp(&self, [from, to, opposite]: [&[u32]; 3]) -> Option<u32> {
        let clamps = |pin: &u32| self.pins.get(*pin as usize).is_some_and(|(_, clamps, _)| *clamps);
        from.iter().copied().find(|pin| clamps(pin) && to.contains(pin) && !opposite.contains(pin))
    }

    pub fn pose(&self, pin: u32) -> &Pose {
        &self.pins[pin as usize].2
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
