//! The present mesh, numbered densely, with all that a step needs and that only a change of the
//! mesh can alter.
//!
//! Each vertex has a ring of *spokes*, anticlockwise, and they are its row of the matrix. Stretching
//! couples it to the end of each spoke, and bending also to the corner beyond each triangle.

use std::ops::Range;

use super::bending::Edges;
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
    pub triangles: Vec<Triangle>,
    pub bending: Edges,
    /// Whether any shell is curved at rest.
    pub has_hinges: bool,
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
    /// Along every axis, by pins.
    pub is_held: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Spoke {
    pub end: u32,
    /// `3 × triangle + corner`, of the triangle between this spoke and the next. The last spoke on
    /// a border has [`NONE`].
    pub corner: u32,
    /// The corner beyond that triangle, or the node itself if there is none.
    pub far: u32,
    /// The weight of `end` in the cotangent Laplacian of the rest shape.
    pub cotangents: f32,
    /// The spoke's own, and the far side of its triangle.
    pub edges: [u32; 2],
    /// In a flat shell, the node's weights in the bends of those two.
    pub levers: [f32; 2],
    /// And the stiffness of all its hinges in the matrix, for `end` and for `far`.
    pub bending: [f32; 2],
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Triangle {
    /// Its number in the mesh.
    pub face: u32,
    pub corners: [u32; 3],
    /// The one opposite each corner.
    pub edges: [u32; 3],
    pub material: u32,
    /// Its first axis is the warp.
    pub rest: RestTriangle,
}

impl Fabric {
    #[inline(always)]
    pub fn ring(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// Only hinges couple a node to the `far` of a spoke by more than a number.
    pub fn far_blocks(&self) -> usize {
        if self.has_hinges { self.spokes.len() } else { 0 }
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
