//! A run of packets that one thread works through. It sums their forces while they are in its
//! cache, so that a control point has few sums left to gather.

use super::packet::{Inputs, Outputs, Packet, Scratch};
use crate::mpm::lanes::{Line, Quad};
use crate::mpm::shells::rest::Shells;
use crate::mpm::step::faster;
use crate::parallel::with_token;

/// Tasks to aim for, and the fewest and the most packets in one.
const TASKS: usize = 32;
const PACKETS: [usize; 2] = [2, 64];

pub(super) struct Task {
    pub packets: Vec<Packet>,
    /// All of theirs, in rising order.
    pub controls: Vec<u32>,
    /// Packet by packet, the places of its control points among those.
    places: Vec<Line>,
}

impl Task {
    pub fn all(shells: &Shells) -> Vec<Self> {
        let mut packets = Packet::all(shells).into_iter();
        let each = (packets.len() / TASKS).clamp(PACKETS[0], PACKETS[1]);
        (0..packets.len().div_ceil(each))
            .map(|_| Self::of(packets.by_ref().take(each).collect()))
            .collect()
    }

    fn of(packets: Vec<Packet>) -> Self {
        let lines = || packets.iter().flat_map(Packet::controls);
        let mut controls = Vec::from_iter(lines().flat_map(|line| line.0));
        controls.sort_unstable();
        controls.dedup();
        let place = |control: u32| controls.partition_point(|&other| other < control) as u32;
        let places = lines().map(|line| Line(line.0.map(place))).collect();
        Self { packets, controls, places }
    }

    pub fn elements(&self) -> usize {
        self.packets.iter().map(|packet| packet.elements.len()).sum()
    }

    /// `sums` has a place for each of its control points. Returns the highest wave speed.
    pub fn respond(
        &mut self,
        inputs: &Inputs,
        sums: &mut [Quad],
        mut shear: [&mut [Quad]; 3],
    ) -> f32 {
        let (mut scratch, mut places, mut wave) = (Scratch::new(), &self.places[..], 0.0);
        sums.fill([0; 4]);
        for packet in &mut self.packets {
            let outputs = Outputs {
                sums,
                places: places
                    .split_off(..packet.controls().len())
                    .expect("each packet has its own"),
                shear: shear
                    .each_mut()
                    .map(|all| all.split_off_mut(..packet.elements.len()).expect("as above")),
            };
            wave = faster(
                wave,
                with_token!(simd => packet.respond(simd, inputs, outputs, &mut scratch)),
            );
        }
        wave
    }
}
