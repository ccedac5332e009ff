//! A mesh whose vertices are given at even times.

use crate::geometry::Vec3;

/// Linear between poses, and held after the last.
#[derive(Debug, Clone)]
pub(crate) struct Sequence {
    pub fps: f64,
    /// The positions of the mesh's vertices in each file. The first is at time 0.
    pub poses: Vec<Vec<Vec3>>,
}

impl Sequence {
    pub fn times(&self) -> impl Iterator<Item = f64> {
        (0..self.poses.len()).map(|pose| pose as f64 / self.fps)
    }

    pub fn at(&self, vertex: usize, time: f64) -> Vec3 {
        let last = self.poses.len() - 1;
        let place = (time * self.fps).clamp(0.0, last as f64);
        let [from, to] = [0, 1].map(|k| self.poses[last.min(place as usize + k)][vertex]);
        from + place.fract() * (to - from)
    }
}
