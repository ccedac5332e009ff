//! All the membranes and hinges of a mesh, and the Hessian that their modes add up to.

use super::hinge::Hinge;
use super::membrane::{Membrane, MembraneModes};
use super::{Materials, RestTriangle};
use crate::geometry::topology::{Edges, HalfEdge, Lists};
use crate::geometry::{RestShape, Strained, Vec3, gather};
use crate::linear::Row;

pub(crate) struct Elements {
    pub(super) membranes: Vec<Membrane>,
    /// Of those.
    pub materials: Materials,
    /// The share of their energy that counts.
    pub(super) membrane_share: f64,
    pub(super) hinges: Vec<Hinge>,
    /// For each vertex, the corners `3 × membrane + k` that it is.
    pub(super) membrane_corners: Lists,
    /// For each vertex, the corners `4 × hinge + k` that it is.
    pub(super) hinge_corners: Lists,
}

impl Elements {
    pub fn new(rest: RestShape, materials: Materials) -> Self {
        let membrane = |(index, &vertices): (usize, &[u32; 3])| {
            Membrane::new(vertices, RestTriangle::new(rest.corners(index)), materials.get(index))
        };
        let membranes: Vec<_> = rest.triangles.iter().enumerate().map(membrane).collect();
        let mut hinges = vec![];
        for sides in Edges::of(rest.triangles).sides() {
            if let [near, far] = sides {
                let vertices = [near.from, near.to, near.opposite, far.opposite];
                let both = [near, far].map(|side| materials.get(side.triangle as usize));
                hinges.push(Hinge::new(vertices, &rest.hinge(near, far), both));
            }
        }
        Self { materials, ..Self::of(rest.positions.len(), membranes, hinges) }
    }

    /// With no materials, which only the making of other elements needs.
    pub(super) fn of(vertices: usize, membranes: Vec<Membrane>, hinges: Vec<Hinge>) -> Self {
        Self {
            materials: Materials::default(),
            membrane_corners: Lists::incidence(vertices, membranes.iter().map(|m| m.vertices)),
            hinge_corners: Lists::incidence(vertices, hinges.iter().map(|h| h.vertices)),
            membranes,
            membrane_share: 1.0,
            hinges,
        }
    }

    /// Each edge, with the stiffness of a spring along it that would stand in for the membrane.
    pub fn edge_stiffnesses(&self) -> Vec<([u32; 2], f64)> {
        let triangles: Vec<_> = self.membranes.iter().map(|membrane| membrane.vertices).collect();
        let modulus = |side: &HalfEdge| {
            let membrane = &self.membranes[side.triangle as usize];
            membrane.mu / membrane.rest.area
        };
        Edges::of(&triangles)
            .sides()
            .map(|sides| (sides[0].edge(), sides.iter().map(modulus).sum()))
            .collect()
    }

    /// The membrane's, at each vertex.
    pub fn strains(&self, x: &[Vec3]) -> Vec<Strained> {
        let triangle = |(index, membrane): (usize, &Membrane)| {
            let (corners, thickness) =
                (gather(x, membrane.vertices), self.materials.get(index).thickness);
            (membrane.vertices, membrane.rest.area, membrane.strained(&corners, thickness))
        };
        Strained::at_vertices(self.vertex_count(), self.membranes.iter().enumerate().map(triangle))
    }

    pub fn vertex_count(&self) -> usize {
        self.membrane_corners.len()
    }

    /// The vertices that share an element with this one.
    pub(super) fn add_columns(&self, vertex: usize, columns: &mut Vec<u32>) {
        for &corner in self.membrane_corners.get(vertex) {
            columns.extend(self.membranes[corner as usize / 3].vertices);
        }
        for &corner in self.hinge_corners.get(vertex) {
            columns.extend(self.hinges[corner as usize / 4].vertices);
        }
    }

    #[inline]
    pub(super) fn add_to_row(
        &self,
        membranes: &[MembraneModes],
        hinges: &[[Vec3; 4]],
        node: usize,
        row: &mut Row,
    ) {
        for &corner in self.membrane_corners.get(node) {
            let (index, corner) = (corner as usize / 3, corner as usize % 3);
            self.membranes[index]
                .hessian_row(&membranes[index], corner, |other, block| *row.at(other) += block);
        }
        for &corner in self.hinge_corners.get(node) {
            let (index, corner) = (corner as usize / 4, corner as usize % 4);
            let mode = &hinges[index];
            for (other, part) in self.hinges[index].vertices.into_iter().zip(mode) {
                if other as usize <= node {
                    *row.at(other) += mode[corner] * part.transpose();
                }
            }
        }
    }
}
