//! The part of the bodies' records that is state. The rest follows from the scene, or from this.

use super::records::{Rigid, Sample, Vertex};

/// All the records that a step changes.
#[derive(Debug, Clone, Default)]
pub(in crate::mpm) struct BodyState {
    pub vertices: Vec<Vertex>,
    pub rigids: Vec<Rigid>,
    pub samples: Vec<Sample>,
}

impl BodyState {
    fn each_field(&mut self, mut visit: impl FnMut(&mut [u32])) {
        use bytemuck::cast_slice_mut as words;
        for vertex in &mut self.vertices {
            let fields =
                [words(&mut vertex.cell), words(&mut vertex.fraction), words(&mut vertex.velocity)];
            fields.into_iter().for_each(&mut visit);
        }
        for Rigid { cell, fraction, velocity, momentum, orientation, .. } in &mut self.rigids {
            let fields = [
                words(cell),
                words(fraction),
                words(velocity),
                words(momentum),
                words(orientation),
            ];
            fields.into_iter().for_each(&mut visit);
        }
        for Sample { shear, pressed, fibre, .. } in &mut self.samples {
            [words(shear), words(pressed), words(fibre)].into_iter().for_each(&mut visit);
        }
    }

    /// For each record, the words of the fields that `each_field` visits.
    pub fn motion(&mut self) -> Vec<u32> {
        let mut words = Vec::new();
        self.each_field(|field| words.extend_from_slice(field));
        words
    }

    pub fn after(&self, mut words: &[u32]) -> Self {
        let mut moved = self.clone();
        moved.each_field(|field| {
            field.copy_from_slice(words.split_off(..field.len()).expect("it is of this scene"));
        });
        moved.rigids.iter_mut().for_each(Rigid::orient);
        moved
    }
}
