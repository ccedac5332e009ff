//! What holds each vertex, and where.

use rustc_hash::FxHashMap;

use super::hierarchy::Label;
use crate::geometry::Vec3;
use crate::linear::Freedom;
use crate::scene::{Pin, Pose, Scene};

/// The pins of each vertex. Vertices with the same pins have the same [`Label::pins`].
pub(super) struct PinSets {
    /// Pins are counted through the whole scene, shell by shell, and are in rising order.
    sets: Vec<Vec<u32>>,
}

/// What holds one vertex at one time.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Hold {
    /// For each axis that is held, its holder. Colliders are counted first, then pins.
    pub holders: [Option<u32>; 3],
    /// Where the vertex belongs along those axes.
    pub target: Vec3,
}

/// The pins at one time.
pub(super) struct Pinning<'a> {
    sets: &'a PinSets,
    /// The axes that each still holds, and its pose.
    pins: Vec<([bool; 3], Pose)>,
    first_holder: u32,
}

impl PinSets {
    /// With the label of every shell's every vertex.
    pub fn of(scene: &Scene) -> (Self, Vec<Label>) {
        let (mut sets, mut labels, mut numbers) = (Vec::<Vec<u32>>::new(), vec![], 0..);
        for (index, shell) in (0..).zip(&scene.shells) {
            let first = labels.len();
            labels.resize(first + shell.mesh.positions.len(), Label { shell: index, pins: None });
            for (pin, number) in shell.pins.iter().zip(&mut numbers) {
                let mut grown = FxHashMap::default();
                for &vertex in &pin.vertices {
                    let set = &mut labels[first + vertex as usize].pins;
                    *set = Some(*grown.entry(*set).or_insert_with(|| {
                        let before = set.map_or(&[][..], |set| &sets[set as usize]);
                        sets.push([before, &[number]].concat());
                        sets.len() as u32 - 1
                    }));
                }
            }
        }
        (Self { sets }, labels)
    }

    pub fn at(&self, scene: &Scene, time: f64) -> Pinning<'_> {
        let state = |pin: &Pin| (pin.axes.map(|axis| axis && pin.holds_at(time)), pin.pose(time));
        Pinning {
            sets: self,
            pins: scene.pins().map(state).collect(),
            first_holder: scene.colliders.len() as u32,
        }
    }
}

impl Pinning<'_> {
    /// Each axis is held by the first of the vertex's pins that can.
    pub fn hold(&self, label: Label, start: &Vec3) -> Hold {
        let mut hold = Hold::default();
        for &pin in label.pins.iter().flat_map(|&set| &self.sets.sets[set as usize]) {
            let (axes, pose) = &self.pins[pin as usize];
            for axis in 0..3 {
                if axes[axis] && hold.holders[axis].is_none() {
                    hold.holders[axis] = Some(self.first_holder + pin);
                    hold.target[axis] = pose.place(start)[axis];
                }
            }
        }
        hold
    }
}

impl Hold {
    pub fn freedom(&self) -> Freedom {
        self.holders.map(|holder| holder.is_none())
    }

    /// `point`, with its held components where they belong.
    pub fn applied_to(&self, point: &Vec3) -> Vec3 {
        Vec3::from_fn(
            |axis, _| if self.holders[axis].is_some() { self.target[axis] } else { point[axis] },
        )
    }
}
