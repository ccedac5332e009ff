//! All the particles, in the order of their ids, as the records that the GPU also uses.

use serde::{Deserialize, Serialize};

use super::bodies::Motion;
use super::form::Form;
use crate::geometry::Vec3;
use crate::gpu::shared;

shared! {
    /// The start of a particle's record. The rest of its modes follow.
    pub(super) struct Particle {
        /// The first node of its stencil.
        pub cell: [i32; 3],
        pub body: u32,
        /// From 0 to 1: see `Form::lead`.
        pub fraction: [f32; 3],
        /// A logarithm of volume: water's own, snow's plastic one, or how far sand has parted. In
        /// a liquid, the pressure at the end of the last frame.
        pub history: f32,
        /// The elastic F - I by rows, which keeps the digits of small strains.
        pub strain: [[f32; 3]; 3],
        /// The velocity.
        pub modes: [f32; 3],
    }
}

const HEAD_WORDS: usize = size_of::<Particle>() / 4;
const FIRST_MODE: usize = HEAD_WORDS - 3;

impl Particle {
    /// In cells.
    pub fn position(&self, form: Form) -> Vec3 {
        let offset = |axis: usize| f64::from(self.fraction[axis]) + f64::from(form.lead(axis));
        Vec3::from_fn(|axis, _| f64::from(self.cell[axis]) + offset(axis))
    }

    pub fn place(&mut self, cells: &Vec3, form: Form) {
        for axis in 0..form.dimension {
            let shifted = cells[axis] - f64::from(form.lead(axis));
            self.cell[axis] = shifted.floor() as i32;
            self.fraction[axis] = (shifted - shifted.floor()) as f32;
        }
    }
}

pub(super) fn head(record: &[u32]) -> &Particle {
    bytemuck::from_bytes(bytemuck::cast_slice(&record[..HEAD_WORDS]))
}

pub(super) fn head_mut(record: &mut [u32]) -> &mut Particle {
    bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut record[..HEAD_WORDS]))
}

pub(super) fn modes(record: &[u32], form: Form) -> &[[f32; 3]] {
    bytemuck::cast_slice(&record[FIRST_MODE..][..3 * form.modes])
}

pub(super) fn modes_mut(record: &mut [u32], form: Form) -> &mut [[f32; 3]] {
    bytemuck::cast_slice_mut(&mut record[FIRST_MODE..][..3 * form.modes])
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Particles {
    /// The words in a record: a multiple of four, as WGSL lays them out.
    pub stride: usize,
    #[serde(with = "little_endian")]
    pub words: Vec<u32>,
    /// If any shell dents, the inverse of the plastic F, less I and by columns: for each element, at
    /// each site, in both laminae.
    #[serde(default, with = "little_endian")]
    pub dents: Vec<u32>,
    /// Of solids and rigid bodies, whose collision particles are not among these.
    #[serde(default)]
    pub bodies: Motion,
}

impl Particles {
    pub fn new(form: Form) -> Self {
        Self {
            stride: (FIRST_MODE + 3 * form.modes).next_multiple_of(4),
            words: Vec::new(),
            dents: Vec::new(),
            bodies: Motion::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.stride
    }

    pub fn record(&self, id: usize) -> &[u32] {
        &self.words[id * self.stride..][..self.stride]
    }

    pub fn records(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.words.chunks_exact(self.stride)
    }

    /// Adds records of zeros, and returns them.
    pub fn grow(&mut self, count: usize) -> impl Iterator<Item = &mut [u32]> {
        let (start, words) = (self.words.len(), count * self.stride);
        self.words.reserve_exact(words);
        self.words.resize(start + words, 0);
        self.words[start..].chunks_exact_mut(self.stride)
    }
}

/// Words as one run of bytes, since there are far too many to encode one by one.
pub(super) mod little_endian {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(words: &[u32], serializer: S) -> Result<S::Ok, S::Error> {
        const { assert!(cfg!(target_endian = "little")) };
        // MessagePack holds less than 4 GiB in one run.
        let runs = bytemuck::cast_slice(words).chunks(1 << 30).map(serde_bytes::Bytes::new);
        serializer.collect_seq(runs)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u32>, D::Error> {
        let runs = Vec::<&serde_bytes::Bytes>::deserialize(deserializer)?;
        let words = runs.iter().flat_map(|run| run.as_chunks().0);
        Ok(words.map(|&bytes| u32::from_le_bytes(bytes)).collect())
    }
}
