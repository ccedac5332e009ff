//! All the membranes and hinges of a mesh, and the Hessian that their modes add up to.

use std::f64::consts::TAU;

use super::hinge::Hinge;
use super::membrane::{Membrane, MembraneModes};
use crate::geometry::topology::{Edges, HalfEdge, Lists};
use crate::geometry::{Vec3, gather};
use crate::linear::BlockMatrix;
use crate::scene::ShellMaterial;

pub(crate) struct Elements {
    pub(super) membranes: Vec<Membrane>,
    pub(super) hinges: Vec<Hinge>,
    /// For each vertex, the corners `3 × membrane + k` that it is.
    pub(super) membrane_corners: Lists,
    /// For each vertex, the corners `4 × hinge + k` that it is.
    pub(super) hinge_corners: Lists,
}

impl Elements {
    /// `material(vertex)` is that of the shell which the vertex belongs to.
    pub fn new(
        rest: &[Vec3],
        triangles: &[[u32; 3]],
        material: impl Fn(u32) -> ShellMaterial,
    ) -> Self {
        let membrane = |&t: &[u32; 3]| Membrane::new(t, &gather(rest, t), &material(t[0]));
        let membranes: Vec<_> = triangles.iter().map(membrane).collect();
        let mut hinges = vec![];
        for sides in Edges::of(triangles).sides() {
            if let [near, far] = sides {
                let vertices = [near.from, near.to, near.opposite, far.opposite];
                hinges.push(Hinge::new(vertices, &gather(rest, vertices), &material(near.from)));
            }
        }
        Self {
            membrane_corners: Lists::incidence(rest.len(), membranes.iter().map(|m| m.vertices)),
            hinge_corners: Lists::incidence(rest.len(), hinges.iter().map(|h| h.vertices)),
            membranes,
            hinges,
        }
    }

    /// Lets the membranes wrinkle where a shell would buckle in waves of `wavelength(vertex)`: at a
    /// plate's load `D k²`, plus `2 κ √(D E t)` for a mean rest curvature κ/2.
    pub fn with_wrinkling(
        mut self,
        rest: &[Vec3],
        material: impl Fn(u32) -> ShellMaterial,
        wavelength: impl Fn(u32) -> Option<f64>,
    ) -> Self {
        let (mut turning, mut areas) = (vec![0.0; rest.len()], vec![0.0; rest.len()]);
        for hinge in &self.hinges {
            let [a, b] = [0, 1].map(|end| hinge.vertices[end] as usize);
            let share = hinge.rest_angle * (rest[a] - rest[b]).norm() / 2.0;
            [a, b].into_iter().for_each(|end| turning[end] += share);
        }
        for membrane in &self.membranes {
            membrane.vertices.iter().for_each(|&v| areas[v as usize] += membrane.rest_area() / 3.0);
        }
        for membrane in &mut self.membranes {
            let Some(wavelength) = wavelength(membrane.vertices[0]) else { continue };
            let total = |values: &[f64]| gather(values, membrane.vertices).iter().sum::<f64>();
            let (curvature, material) =
                (total(&turning).abs() / total(&areas), material(membrane.vertices[0]));
            let (bending, stretching) =
                (material.bending_stiffness(), material.young * material.thickness);
            let load = bending * (TAU / wavelength).powi(2)
                + 2.0 * curvature * (bending * stretching).sqrt();
            // A shell that is thick beside its waves squashes, and does not buckle.
            membrane.buckling =
                Some(load * membrane.rest_area()).filter(|&stress| stress < 0.1 * membrane.mu);
        }
        self
    }

    /// Sets [`Hinge::creasing`] to `creasing(vertex)` for each metre of edge.
    pub fn with_creasing(mut self, rest: &[Vec3], creasing: impl Fn(u32) -> f64) -> Self {
        for hinge in &mut self.hinges {
            let [a, b, ..] = gather(rest, hinge.vertices);
            hinge.creasing = creasing(hinge.vertices[0]) * (a - b).norm();
        }
        self
    }

    /// Each edge, with the stiffness of a spring along it that would stand in for the membrane.
    pub fn edge_stiffnesses(&self) -> Vec<([u32; 2], f64)> {
        let triangles: Vec<_> = self.membranes.iter().map(|membrane| membrane.vertices).collect();
        let modulus = |side: &HalfEdge| {
            let membrane = &self.membranes[side.triangle as usize];
            membrane.mu / membrane.rest_area()
        };
        Edges::of(&triangles)
            .sides()
            .map(|sides| (sides[0].edge(), sides.iter().map(modulus).sum()))
            .collect()
    }

    pub fn vertex_count(&self) -> usize {
        self.membrane_corners.len()
    }

    /// A matrix with a block for each two vertices that share an element.
    pub fn empty_hessian(&self) -> BlockMatrix {
        let mut matrix = BlockMatrix::default();
        matrix.set_pattern(self.vertex_count(), |vertex, columns| {
            for &corner in self.membrane_corners.get(vertex) {
                columns.extend(self.membranes[corner as usize / 3].vertices);
            }
            for &corner in self.hinge_corners.get(vertex) {
                columns.extend(self.hinges[corner as usize / 4].vertices);
            }
        });
        matrix
    }

    /// Multiplies out and sums the modes of every element, in f64.
    pub(super) fn assemble(
        &self,
        membranes: &[MembraneModes],
        hinges: &[[Vec3; 4]],
        matrix: &mut BlockMatrix,
    ) {
        matrix.assemble(|vertex, row| {
            for &corner in self.membrane_corners.get(vertex) {
                let (index, corner) = (corner as usize / 3, corner as usize % 3);
                self.membranes[index]
                    .hessian_row(&membranes[index], corner, |other, block| *row.at(other) += block);
            }
            for &corner in self.hinge_corners.get(vertex) {
                let (index, corner) = (corner as usize / 4, corner as usize % 4);
                let mode = &hinges[index];
                for (other, part) in self.hinges[index].vertices.into_iter().zip(mode) {
                    if other as usize <= vertex {
                        *row.at(other) += mode[corner] * part.transpose();
                    }
                }
            }
        });
    }
}
