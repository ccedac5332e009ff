//! The Hessian of mid-edge bending, which like a hinge's leaves out the curvature of the bends.
//!
//! With the angles balanced it is dense. So the matrix has a node for each angle, after all others,
//! and a solve with no load on those eliminates them. Their unknown is the turn of the edge's normal
//! in space. A plate then couples only its own corners and sides, and not its neighbours' corners.

use super::{Midedge, PlateModes};
use crate::geometry::{Vec3, gather};
use crate::linear::{BlockMatrix, Freedom, Row, add_scaled};

impl Midedge {
    /// Appends that of the angles. Each is free if a corner of its triangles is.
    pub fn add_freedom(&self, freedom: &mut Vec<Freedom>) {
        for angle in 0..self.sides.len() {
            let moves = |&side: &u32| gather(freedom, self.corners(side)) != [[false; 3]; 3];
            let is_free = self.sides.get(angle).iter().any(moves);
            freedom.push([is_free, false, false]);
        }
    }

    /// `product += hessian × step`, where the angles follow the step in balance.
    pub fn add_product(&self, hessian: &BlockMatrix, step: &[Vec3], product: &mut [Vec3]) {
        let (mut step, first) = (step.to_vec(), self.first_node);
        step.resize(self.nodes(), Vec3::zeros());
        let times = |step: &[Vec3]| {
            let mut product = vec![Vec3::zeros(); step.len()];
            hessian.add_product(step, &mut product);
            product
        };
        let mut angles: Vec<_> = times(&step)[first..].iter().map(|moment| moment.x).collect();
        self.balance(&mut angles);
        step[first..].iter_mut().zip(angles).for_each(|(node, angle)| node.x = angle);
        add_scaled(product, 1.0, &times(&step));
    }

    pub fn nodes(&self) -> usize {
        self.first_node + self.sides.len()
    }

    /// Those of the plate that has this side.
    fn corners(&self, side: u32) -> [u32; 3] {
        self.mesh.membranes[side as usize / 3].vertices
    }

    /// The sides that share a node's angle, if it has one.
    fn sides_at(&self, node: usize) -> &[u32] {
        node.checked_sub(self.first_node).map_or(&[], |angle| self.sides.get(angle))
    }

    /// The columns in the row of an angle. Those of a vertex are the membranes'.
    pub fn add_columns(&self, node: usize, columns: &mut Vec<u32>) {
        for &side in self.sides_at(node) {
            columns.extend(self.corners(side));
            columns
                .extend(self.plates[side as usize / 3].angles.map(|k| k + self.first_node as u32));
        }
    }

    pub fn add_to_row(&self, modes: &[PlateModes], node: usize, row: &mut Row) {
        let corners = &self.mesh.membrane_corners;
        for &corner in if node < corners.len() { corners.get(node) } else { &[] } {
            let (index, k) = (corner as usize / 3, corner as usize % 3);
            let PlateModes { normal, rates } = &modes[index];
            let weights = rates.tr_mul(&(self.plates[index].stiffness * rates.column(k)));
            for (other, weight) in self.corners(corner).into_iter().zip(&weights) {
                if other as usize <= node {
                    *row.at(other) += *weight * normal * normal.transpose();
                }
            }
        }
        for &side in self.sides_at(node) {
            let (index, k) = (side as usize / 3, side as usize % 3);
            let (plate, PlateModes { normal, rates }) = (&self.plates[index], &modes[index]);
            let moments = plate.signs[k] * plate.stiffness.column(k);
            for (corner, weight) in self.corners(side).into_iter().zip(&rates.tr_mul(&moments)) {
                *row.at(corner) += Vec3::x() * (*weight * normal).transpose();
            }
            for (j, other) in
                plate.angles.map(|k| k + self.first_node as u32).into_iter().enumerate()
            {
                if other as usize <= node {
                    row.at(other).m11 += plate.signs[j] * moments[j];
                }
            }
        }
    }
}
