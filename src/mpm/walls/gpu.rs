//! The walls' arrays on the device, and their stage.

use super::face::{CLEARANCE, Face, ON_WALL, PASSES};
use super::path::Path;
use super::{TRIANGLE_BITS, Triangle, Walls};
use crate::error::Result;
use crate::gpu::{Binding, Buffer, Library, buffers, shared, wgsl};
use crate::mpm::step::{Device, kernels};

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::step::WGSL;
    "mpm/face" { ON_WALL, TRIANGLE_BITS },
    "mpm/hold_back" { CLEARANCE, PASSES },
    "mpm/tree",
    "mpm/walls",
};

kernels!(Kernels(has_walls) { "mpm/walls" if has_walls => place_faces; });

shared! {
    struct Branch { low: [f32; 3], size: u32, high: [f32; 3], face: u32 }
}

buffers! {
    struct Buffers {
        triangles: Buffer<Triangle>,
        positions: Buffer<[f32; 3]>,
        tree: Buffer<Branch>,
        faces: Buffer<Face>,
    }
}

pub(in crate::mpm) struct GpuWalls {
    kernels: Kernels,
    buffers: Buffers,
    pub has_triangles: bool,
}

impl GpuWalls {
    pub fn new(device: &mut Device, walls: &Walls) -> Result<Self> {
        let triangles = device.stream.upload(&walls.triangles);
        let mut buffers = Buffers { triangles, ..Buffers::default() };
        device.stream.resize(&mut buffers.faces, walls.triangles.len());
        device.setting.planes = walls.planes as u32;
        let kernels = Kernels::new(device, !walls.triangles.is_empty())?;
        Ok(Self { kernels, buffers, has_triangles: walls.has_triangles() })
    }

    pub fn begin_frame(&mut self, Device { stream, setting, .. }: &mut Device, path: &Path) {
        let tree = Vec::from_iter(path.tree.depth_first().map(|(bounds, size, item)| Branch {
            low: bounds.min.cast().into(),
            high: bounds.max.cast().into(),
            size,
            face: setting.planes + item,
        }));
        stream.write(&mut self.buffers.positions, &path.positions);
        stream.write(&mut self.buffers.tree, &tree);
        setting.tree_size = tree.len() as u32;
        setting.corners = (path.positions.len() / path.knots.len()) as u32;
    }

    pub fn place(&self, device: &mut Device) {
        device.launch(&self.kernels.place_faces, self.buffers.faces.len(), 0, &self.bindings());
    }

    pub fn bindings(&self) -> Vec<Binding<'_>> {
        self.buffers.bindings()
    }
}
