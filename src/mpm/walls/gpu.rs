//! The walls' arrays on the device.

use super::crossing::{APART, LIGHTEST, LIP};
use super::face::{CLEARANCE, Face, ON_WALL, PASSES};
use super::path::Path;
use super::{TRIANGLE_BITS, Triangle, Walls};
use crate::gpu::{Buffer, Library, buffers, shared, wgsl};
use crate::mpm::step::Device;

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::step::WGSL;
    "mpm/crossing" { APART, LIGHTEST, LIP },
    "mpm/face" { ON_WALL, TRIANGLE_BITS },
    "mpm/hold_back" { CLEARANCE, PASSES },
    "mpm/tree",
    "mpm/walls",
};

shared! {
    struct Branch { low: [f32; 3], size: u32, high: [f32; 3], face: u32 }
}

buffers! {
    pub(in crate::mpm) struct GpuWalls {
        triangles: Buffer<Triangle>,
        positions: Buffer<[f32; 3]>,
        tree: Buffer<Branch>,
        pub faces: Buffer<Face>,
    }
}

impl GpuWalls {
    pub fn new(Device { stream, setting, .. }: &mut Device, walls: &Walls) -> Self {
        let mut buffers = Self { triangles: stream.upload(&walls.triangles), ..Self::default() };
        stream.resize(&mut buffers.faces, walls.triangles.len());
        setting.planes = walls.planes as u32;
        buffers
    }

    pub fn begin_frame(&mut self, Device { stream, setting, .. }: &mut Device, path: &Path) {
        let tree = Vec::from_iter(path.tree.depth_first().map(|(bounds, size, item)| Branch {
            low: bounds.min.cast().into(),
            high: bounds.max.cast().into(),
            size,
            face: setting.planes + item,
        }));
        stream.write(&mut self.positions, &path.positions);
        stream.write(&mut self.tree, &tree);
        setting.tree_size = tree.len() as u32;
        setting.corners = (path.positions.len() / path.knots.len()) as u32;
    }
}
