//! A change of the mesh as a motion, from the surface before it to the surface after it.
//!
//! These are the pseudo-trajectories of Brochu and Bridson (2009). A change whose motion touches
//! nothing cannot make an intersection.

use arrayvec::ArrayVec;

use super::{Change, Mesh, NONE, listed};
use crate::geometry::Vec3;
use crate::geometry::closest::segment_segment;

/// What has a say in the changes of a mesh, and hears of them.
pub(in crate::cloth) trait Guard {
    fn allows(&mut self, mesh: &Mesh, sweep: &Sweep) -> bool;

    /// These faces have just become present.
    fn note(&mut self, mesh: &Mesh, faces: &[u32]);
}

pub(in crate::cloth) struct Sweep {
    /// The present faces that change.
    pub faces: ArrayVec<u32, 6>,
    /// What covers them, all along the motion.
    pub triangles: ArrayVec<[u32; 3], 6>,
    /// Each moving corner of those, with its start and its end. It may be no vertex of the mesh.
    pub moves: ArrayVec<(u32, Vec3, Vec3), 2>,
}

impl Mesh {
    /// For two faces that share their mate edge: a point of that edge goes to the other diagonal.
    pub(super) fn flipping(&self, faces: [u32; 2]) -> Sweep {
        let ([c, a, b], [d, ..]) = (self.faces[faces[0]].corners, self.faces[faces[1]].corners);
        let x = self.positions([a, b, c, d]);
        let weights = segment_segment(&x).weights;
        let [from, to] = [0, 2].map(|k| x[k].lerp(&x[k + 1], weights[k + 1].abs().clamp(0.1, 0.9)));
        Sweep {
            faces: faces.into_iter().collect(),
            triangles: [[a, d], [d, b], [b, c], [c, a]]
                .map(|[p, q]| [NONE, p, q])
                .into_iter()
                .collect(),
            moves: [(NONE, from, to)].into_iter().collect(),
        }
    }

    /// For the undoing of a split: its vertices go back to where they were put.
    pub(super) fn joining(&self, split: &Change) -> Sweep {
        let [c, a, b] = self.positions(self.faces[split.old[0]].corners);
        let homes = match split.vertices {
            [_, NONE] => [(a + b + c) / 3.0; 2],
            _ => [a.lerp(&b, 1.0 / 3.0), a.lerp(&b, 2.0 / 3.0)],
        };
        let moves = listed(&split.vertices).iter().zip(homes);
        Sweep {
            faces: listed(&split.new).iter().copied().collect(),
            triangles: listed(&split.new).iter().map(|&face| self.faces[face].corners).collect(),
            moves: moves.map(|(&vertex, home)| (vertex, self.vertices[vertex].x, home)).collect(),
        }
    }
}
