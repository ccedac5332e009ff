//! From the corners of elements to vertices, with no atomics.

use super::{Vectors, WGSL};
use crate::error::Result;
use crate::geometry::topology::Lists;
use crate::gpu::{Buffer, Kernel, Stream, bind, shared};

shared! {
    struct Range { first_vertex: u32, end_corner: u32 }
}

/// For each vertex of a range, the corners that it is.
#[derive(Default)]
pub(super) struct Incidence {
    first_vertex: u32,
    starts: Buffer<u32>,
    pub corners: Buffer<u32>,
}

impl Incidence {
    pub fn new(stream: &mut Stream, first_vertex: u32, corners: &Lists) -> Self {
        Self {
            first_vertex,
            starts: stream.upload(&corners.starts),
            corners: stream.upload(&corners.items),
        }
    }
}

pub(super) struct Gather {
    kernel: Kernel,
    /// For a kernel to fill. Corners past its end count as zero.
    pub by_corner: Vectors,
}

impl Gather {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let [kernel] = stream.kernels(WGSL, "shell/gather", ["gather"])?;
        Ok(Self { kernel, by_corner: Buffer::default() })
    }

    pub fn add(&self, stream: &mut Stream, incidence: &Incidence, by_vertex: &Vectors) {
        let Incidence { first_vertex, starts, corners } = incidence;
        let range = Range { first_vertex: *first_vertex, end_corner: self.by_corner.len() as u32 };
        let bindings = bind![starts, corners, by_corner: self.by_corner, by_vertex];
        stream.launch(&self.kernel, starts.len() - 1, &range, &bindings);
    }
}
