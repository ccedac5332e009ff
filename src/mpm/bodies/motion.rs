//! The part of the bodies' records that is state. The rest follows from the scene, or from this.

use serde::{Deserialize, Serialize};

use super::records::{Rigid, Sample, Vertex};
use crate::mpm::particles::little_endian;

/// All the records that a step changes.
#[derive(Debug, Clone, Default)]
pub(in crate::mpm) struct Live {
    pub vertices: Vec<Vertex>,
    pub rigids: Vec<Rigid>,
    pub samples: Vec<Sample>,
}

/// For each record, the words of the fields that [`Live::each_field`] visits.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::mpm) struct Motion(#[serde(with = "little_endian")] Vec<u32>);

impl Live {
    fn each_field(&mut self, mut visit: impl FnMut(&mut [u32])) {
        use bytemuck::cast_slice_mut as words;
        for own in &mut self.vertices {
            let fields = [words(&mut own.cell), words(&mut own.fraction), words(&mut own.velocity)];
            fields.into_iter().for_each(&mut visit);
        }
        for Rigid { cell, fraction, velocity, momentum, turn, .. } in &mut self.rigids {
            let fields =
                [words(cell), words(fraction), words(velocity), words(momentum), words(turn)];
            fields.into_iter().for_each(&mut visit);
        }
        for Sample { shear, pressed, fibre, .. } in &mut self.samples {
            [words(shear), words(pressed), words(fibre)].into_iter().for_each(&mut visit);
        }
    }

    pub fn motion(&mut self) -> Motion {
        let mut words = Vec::new();
        self.each_field(|field| words.extend_from_slice(field));
        Motion(words)
    }

    pub fn after(&self, motion: &Motion) -> Self {
        let (mut own, mut words) = (self.clone(), &motion.0[..]);
        own.each_field(|field| {
            field.copy_from_slice(words.split_off(..field.len()).expect("it is of this scene"));
        });
        own.rigids.iter_mut().for_each(Rigid::orient);
        own
    }
}
