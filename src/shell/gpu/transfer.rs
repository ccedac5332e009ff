//! Prolongation and restriction on the device.

use super::WGSL;
use super::gather::{Gather, Incidence};
use super::mesh::Mesh;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::{Buffer, Kernel, Stream, Wide, bind, shared};
use crate::shell::Prolongation;

shared! {
    struct Anchor { place: Wide, vertices: [u32; 3], height_exponent: i32 }
}

pub(super) struct Transfer {
    prolongation: [Kernel; 2],
    restriction: [Kernel; 1],
    anchors: Buffer<Anchor>,
    /// For each coarse triangle, the fine vertices that ride on it.
    starts: Buffer<u32>,
    riders: Buffer<u32>,
    incidence: Incidence,
}

impl Transfer {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let (anchors, starts, riders, incidence) = Default::default();
        Ok(Self {
            prolongation: stream.kernels(
                WGSL,
                "shell/prolongation",
                ["prolong_points", "prolong_steps"],
            )?,
            restriction: stream.kernels(WGSL, "shell/restriction", ["restrict_to_corners"])?,
            anchors,
            starts,
            riders,
            incidence,
        })
    }

    pub fn set_map(&mut self, stream: &mut Stream, map: &Prolongation) {
        let anchors = map.anchors.iter().map(|anchor| {
            let height_exponent = anchor.height.abs().log2().clamp(-60.0, 60.0).ceil() as i32;
            let height = anchor.height * 2f64.powi(-height_exponent);
            let place = Wide::new(&Vec3::new(anchor.along[0], anchor.along[1], height));
            Anchor { place, vertices: map.triangles[anchor.triangle as usize], height_exponent }
        });
        stream.write(&mut self.anchors, &anchors.collect::<Vec<_>>());
        stream.write(&mut self.starts, &map.riders.starts);
        stream.write(&mut self.riders, &map.riders.items);
        self.incidence = Incidence::new(stream, 0, &map.corners);
    }

    pub fn prolong_points(&self, stream: &mut Stream, coarse: &Mesh, fine: &mut Mesh) {
        stream.resize(&mut fine.points, fine.vertex_count);
        let bindings =
            bind![anchors: self.anchors, coarse_points: coarse.points, fine_points: fine.points];
        stream.launch(&self.prolongation[0], fine.vertex_count, &(), &bindings);
    }

    pub fn prolong_steps(&self, stream: &mut Stream, coarse: &Mesh, fine: &mut Mesh) {
        stream.resize(&mut fine.steps, fine.vertex_count);
        let bindings = bind![anchors: self.anchors, coarse_points: coarse.points, coarse_steps: coarse.steps, fine_steps: fine.steps];
        stream.launch(&self.prolongation[1], fine.vertex_count, &(), &bindings);
    }

    /// Adds the fine gradient to the coarse one.
    pub fn restrict(&self, stream: &mut Stream, gather: &mut Gather, coarse: &Mesh, fine: &Mesh) {
        let Self { restriction: [kernel], anchors, starts, riders, incidence, .. } = self;
        let (triangles, by_corner) = (starts.len() - 1, &mut gather.by_corner);
        stream.resize(by_corner, 3 * triangles);
        let bindings = bind![anchors, starts, riders, by_corner, coarse_points: coarse.points, fine_gradient: fine.gradient];
        stream.launch(kernel, triangles, &(), &bindings);
        gather.add(stream, incidence, &coarse.gradient);
    }
}
