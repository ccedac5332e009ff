//! Paths on the device: the one that the stages work on, and another near it for a search.

use super::WGSL;
use crate::error::Result;
use crate::geometry::{Aabb, Vec3};
use crate::gpu::{Buffer, Kernel, Stream, UploadCache, Wide, bind, narrow_vectors};
use crate::parallel;

/// The integers of a lattice have room for points so far outside it, as a share of its size.
const OVERHANG: f64 = 0.25;

/// A path as kernels see it.
#[derive(Default)]
pub(super) struct Track {
    pub points: Buffer<Wide>,
    pub steps: Buffer<[f32; 4]>,
}

/// On the host and on the device.
pub(super) struct Path {
    pub x: Vec<Vec3>,
    pub step: Vec<Vec3>,
    pub track: Track,
    pub upload_cache: UploadCache,
}

impl Path {
    pub fn new(stream: &mut Stream) -> Self {
        let track = Track { points: stream.upload(&[]), steps: stream.upload(&[]) };
        Self { x: vec![], step: vec![], track, upload_cache: UploadCache::default() }
    }

    pub fn set(&mut self, stream: &mut Stream, x: &[Vec3], step: &[Vec3]) -> Result<()> {
        let Track { points, steps } = &mut self.track;
        // A line search tries many steps from one start.
        if self.x != x {
            x.clone_into(&mut self.x);
            self.upload_cache.send_points(stream, x, (points, x.len()))?;
        }
        if self.step != step {
            step.clone_into(&mut self.step);
            match step.iter().all(|step| *step == Vec3::zeros()) {
                true => stream.zero(steps, step.len()),
                false => self.upload_cache.send_steps(stream, step, (steps, step.len()))?,
            }
        }
        stream.check()
    }
}

/// A path that is sent as its difference from the main one, in half the bytes, and leaves that be.
pub(super) struct PathDelta {
    follow: Kernel,
    moves: Buffer<[f32; 6]>,
    track: Track,
}

impl PathDelta {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let [follow] = stream.kernels(WGSL, "contact/path_delta", ["follow"])?;
        Ok(Self { follow, moves: Buffer::default(), track: Track::default() })
    }

    pub fn track<'a>(
        &'a mut self,
        stream: &mut Stream,
        main: &'a Path,
        x: &[Vec3],
        step: &[Vec3],
    ) -> &'a Track {
        if main.x == x && main.step == step {
            return &main.track;
        }
        let (Track { points, steps }, near) = (&mut self.track, &main.x);
        let (offset, room) =
            (|k: usize| x[k] - near[k], OVERHANG * Aabb::around(near).size().max());
        if near.len() == x.len() && (0..x.len()).all(|k| offset(k).amax() < room) {
            let moves = parallel::map(x.len(), |k| {
                std::array::from_fn(|at| [offset(k), step[k]][at / 3][at % 3] as f32)
            });
            stream.write(&mut self.moves, &moves);
            stream.resize(points, x.len());
            stream.resize(steps, x.len());
            let bindings = bind![near: main.track.points, moves: self.moves, points, steps];
            stream.launch(&self.follow, x.len(), &(), &bindings);
        } else {
            stream.write(points, &Wide::points(x));
            stream.write(steps, &narrow_vectors(step));
        }
        &self.track
    }
}
