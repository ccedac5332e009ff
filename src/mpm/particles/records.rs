//! All the particles, in the order of their ids, as the records that the GPU also uses.

use serde::{Deserialize, Serialize};

use crate::geometry::Vec3;
use crate::gpu::shared;
use crate::mpm::model::{Model, Stencil};

shared! {
    /// The start of a particle's record. The rest of its modes follow.
    pub(in crate::mpm) struct Particle {
        /// The first node of its stencil.
        pub cell: [i32; 3],
        pub body: u32,
        /// From 0 to 1: see `Stencil::lead`.
        pub fraction: [f32; 3],
        /// A logarithm of volume: water's own, snow's plastic one, or how far sand has parted. For
        /// metal, the strain by which it has hardened. In a liquid, the pressure at the end of the last frame.
        pub history: f32,
        /// The elastic F - I by rows, which keeps the digits of small strains. Water has the
        /// gradient of its compression in the first row.
        pub strain: [[f32; 3]; 3],
        /// The velocity.
        pub modes: [f32; 3],
    }
}

const HEAD_WORDS: usize = size_of::<Particle>() / 4;
const FIRST_MODE: usize = HEAD_WORDS - 3;

// The rows of a shell particle's `strain`. Its `history` is its mass.
pub(in crate::mpm) const ACCELERATION: usize = 0;
/// Of a shear particle. A control point has none, and so no stress.
pub(in crate::mpm) const NORMAL: usize = 1;
/// A shear particle's elastic fibre less its normal.
pub(in crate::mpm) const FIBRE: usize = 2;

impl Particle {
    pub fn of(record: &[u32]) -> &Self {
        bytemuck::from_bytes(bytemuck::cast_slice(&record[..HEAD_WORDS]))
    }

    pub fn of_mut(record: &mut [u32]) -> &mut Self {
        bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut record[..HEAD_WORDS]))
    }

    /// In cells.
    pub fn position(&self, stencil: Stencil) -> Vec3 {
        let offset = |axis: usize| f64::from(self.fraction[axis]) + f64::from(stencil.lead(axis));
        Vec3::from_fn(|axis, _| f64::from(self.cell[axis]) + offset(axis))
    }

    pub fn place(&mut self, cells: &Vec3, stencil: Stencil) {
        for axis in 0..stencil.dimension {
            let shifted = cells[axis] - f64::from(stencil.lead(axis));
            self.cell[axis] = shifted.floor() as i32;
            self.fraction[axis] = (shifted - shifted.floor()) as f32;
        }
    }
}

pub(in crate::mpm) fn modes_of(record: &[u32], stencil: Stencil) -> &[[f32; 3]] {
    bytemuck::cast_slice(&record[FIRST_MODE..][..3 * stencil.modes])
}

pub(super) fn modes_of_mut(record: &mut [u32], stencil: Stencil) -> &mut [[f32; 3]] {
    bytemuck::cast_slice_mut(&mut record[FIRST_MODE..][..3 * stencil.modes])
}

/// Fills in the record of a particle that moves rigidly. The arguments are in SI units.
pub(in crate::mpm) fn launch(
    model: &Model,
    record: &mut [u32],
    body: usize,
    point: &Vec3,
    velocity: &Vec3,
    spin: &Vec3,
) {
    let head = Particle::of_mut(record);
    head.body = body as u32;
    head.place(&model.to_cells(point), model.stencil);
    let modes = modes_of_mut(record, model.stencil);
    modes[0] = (velocity / model.grid.cell).cast().into();
    for axis in 0..model.stencil.dimension {
        modes[1 + axis] = spin.cross(&Vec3::ith(axis, 1.0)).cast().into();
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::mpm) struct Particles {
    /// The words in a record: a multiple of four, as WGSL lays them out.
    pub stride: usize,
    #[serde(with = "little_endian")]
    pub words: Vec<u32>,
    /// If any shell dents, the inverse of the plastic F, less I and by columns: for each element, at
    /// each Gauss point, in both laminae.
    #[serde(default, rename = "dents", with = "little_endian")]
    pub plastic_strains: Vec<u32>,
    /// The state of solids and rigid bodies, whose collision particles are not among these.
    #[serde(default, with = "little_endian")]
    pub bodies: Vec<u32>,
}

impl Particles {
    pub fn new(stencil: Stencil) -> Self {
        Self {
            stride: (FIRST_MODE + 3 * stencil.modes).next_multiple_of(4),
            words: Vec::new(),
            plastic_strains: Vec::new(),
            bodies: Vec::new(),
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
mod little_endian {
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
