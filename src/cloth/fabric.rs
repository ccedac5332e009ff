//! The present mesh, numbered densely, with all that a step needs and that only a change of the
//! mesh can alter.
//!
//! Each vertex has a ring of *spokes*, anticlockwise, and they are its row of the matrix. Stretching
//! couples it to the end of each spoke, and bending also to the corner beyond each triangle.

use std::ops::Range;

use super::coarse_basis::CoarseBasis;
use super::membrane::Weave;
use super::mesh::NONE;
use crate::geometry::Vec3;
use crate::shell::RestTriangle;

#[derive(Default, Clone)]
pub(super) struct Fabric {
    pub nodes: Vec<Node>,
    /// Those of node `k` are `spokes[starts[k]..starts[k + 1]]`.
    pub starts: Vec<u32>,
    pub spokes: Vec<Spoke>,
    /// One for each spoke, if any shell has hinges.
    pub flaps: Vec<Flaps>,
    pub triangles: Vec<Triangle>,
    /// One for each material.
    pub weaves: Vec<Weave>,
    pub basis: CoarseBasis,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    /// Its number in the mesh.
    pub vertex: u32,
    pub shell: u32,
    /// That of one of its triangles.
    pub material: u32,
    pub mass: f64,
    pub area: f64,
    /// The mean curvature of the rest shape.
    pub rest_curvature: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Spoke {
    pub end: u32,
    /// `3 × triangle + corner`, of the triangle between this spoke and the next. The last spoke on
    /// a border has [`NONE`].
    pub corner: u32,
    /// The corner beyond that triangle, or the node itself if there is none.
    pub far: u32,
    /// The weight of `end` in the cotangent Laplacian of the rest shape.
    pub cotangents: f32,
    /// The entries of the quadratic model's Hessian, for `end` and for `far`.
    pub bending: [f64; 2],
}

/// The hinges on a spoke and on the far edge of its triangle, each as its stiffness and its rest
/// angle. Where there is none, both are 0.
pub(super) type Flaps = [[f64; 2]; 2];

#[derive(Debug, Clone, Copy)]
pub(super) struct Triangle {
    /// Its number in the mesh.
    pub face: u32,
    pub corners: [u32; 3],
    pub material: u32,
    /// Its first axis is the warp.
    pub rest: RestTriangle,
}

impl Fabric {
    #[inline(always)]
    pub fn ring(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    pub fn has_hinges(&self) -> bool {
        !self.flaps.is_empty()
    }

    /// Each edge once.
    pub fn edges(&self) -> Vec<[u32; 2]> {
        // Every spoke is written, and only half are kept: a branch here could not be foreseen.
        let (mut edges, mut count) = (vec![[0; 2]; self.spokes.len() / 2 + 1], 0);
        for node in 0..self.nodes.len() {
            for spoke in &self.spokes[self.ring(node)] {
                edges[count] = [node as u32, spoke.end];
                count += usize::from(node < spoke.end as usize);
            }
        }
        edges.truncate(count);
        edges
    }

    /// How far the mean curvature at a node is from that of the rest shape.
    pub fn curvature(&self, node: usize, x: &[Vec3]) -> f64 {
        let Node { area, rest_curvature, .. } = self.nodes[node];
        let spokes = &self.spokes[self.ring(node)];
        (mean_curvature(spokes, area, |end| x[end as usize] - x[node]) - rest_curvature).abs()
    }
}

/// The part of the cotangent Laplacian that is along the normal. The rest of it is the pull of a
/// border, or stretch. `to` gives the vector along a spoke.
#[inline(always)]
pub(super) fn mean_curvature(spokes: &[Spoke], area: f64, to: impl Fn(u32) -> Vec3) -> f64 {
    let last = &spokes[spokes.len() - 1];
    let mut before = if last.corner == NONE { Vec3::zeros() } else { to(last.end) };
    let (mut normal, mut laplacian) = (Vec3::zeros(), Vec3::zeros());
    for spoke in spokes {
        let along = to(spoke.end);
        normal += before.cross(&along);
        laplacian += f64::from(spoke.cotangents) * along;
        before = along;
    }
    laplacian.dot(&normal) / (4.0 * area * normal.norm().max(1e-300))
}
