//! The edges of a fabric, and how each bends.
//!
//! A bend is a vector. In a shell that is flat at rest it is the angle times the normal, which is
//! linear in the positions (Bergou et al. 2006). That cannot hold a curved shape, in which the bend is
//! the change of the dihedral angle, along x.

use rayon::prelude::*;

use super::Sweeps;
use crate::geometry::{Mat3, Vec3, gather};
use crate::parallel;
use crate::scene::{Bending, ShellMaterial};
use crate::shell::{Hinge, RestTriangle};

/// What the hinges in the matrix are stiffened by. Mid-edge bending is at most three times as stiff as
/// hinges, and a step is stable while the forces are less than twice as stiff as its matrix.
const STIFFENING: f64 = 1.6;

#[derive(Default, Clone)]
pub(in crate::cloth) struct Edges {
    pub all: Vec<Edge>,
    pub couplings: Vec<Coupling>,
    pub sweeps: Sweeps,
}

/// One on a border, or within a rigid part, bears no moment: all but its nodes are 0.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::cloth) struct Edge {
    /// As a [`Hinge`]'s vertices.
    pub nodes: [u32; 4],
    /// Of their positions in the bend, if the shell is flat.
    pub weights: [f64; 4],
    /// If it is curved.
    pub rest_angle: Option<f64>,
    /// The inverse of its diagonal entry of C.
    pub rigidity: f64,
    /// That of its hinge in the matrix.
    pub stiffness: f64,
    pub damping: f64,
}

/// The rest of an edge's row of C, over its diagonal entry.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::cloth) struct Coupling {
    pub edges: [u32; 4],
    pub shares: [f32; 4],
}

/// A triangle, seen from one of its sides.
pub(in crate::cloth) struct Leaf<'a> {
    pub side: usize,
    pub corners: [u32; 3],
    pub edges: [u32; 3],
    pub rest: &'a RestTriangle,
    pub compliance: &'a Mat3,
    pub material: &'a ShellMaterial,
    pub is_rigid: bool,
}

impl Leaf<'_> {
    /// The corner opposite the side, and then the side's ends.
    fn corner(&self, turn: usize) -> usize {
        (self.side + turn) % 3
    }

    /// Of those three in the vector that points out of the triangle across the side.
    fn weights(&self) -> [f64; 3] {
        let outwards = -self.rest.slope(self.side).normalize();
        [0, 1, 2].map(|turn| self.rest.slope(self.corner(turn)).dot(&outwards))
    }

    fn hinge_compliance(&self) -> f64 {
        let stiffening = if self.material.bending == Bending::Hinge { 1.0 } else { STIFFENING };
        self.rest.hinge_compliances(self.material)[self.side] / stiffening
    }
}

impl Edges {
    /// `leaves` gives the one or two at each edge, and `rest_angle` its angle if it has one.
    pub fn fill<'a>(
        &mut self,
        count: usize,
        leaves: impl Fn(usize) -> (Leaf<'a>, Option<Leaf<'a>>) + Sync,
        rest_angle: impl Fn(usize) -> Option<f64> + Sync,
    ) {
        let edge = |k: usize| match leaves(k) {
            (near, Some(far)) if !(near.is_rigid && far.is_rigid) => {
                join([near, far], rest_angle(k))
            }
            (near, _) => {
                let nodes = [1, 2, 0, 0].map(|turn| near.corners[near.corner(turn)]);
                (Edge { nodes, ..Edge::default() }, Coupling::default())
            }
        };
        let all = (0..count).into_par_iter().with_min_len(parallel::GRAIN).map(edge);
        all.unzip_into_vecs(&mut self.all, &mut self.couplings);
    }
}

fn join(leaves: [Leaf; 2], rest_angle: Option<f64>) -> (Edge, Coupling) {
    let [near, far] = &leaves;
    let yielding = || leaves.iter().enumerate().filter(|(_, leaf)| !leaf.is_rigid);
    let diagonal: f64 = yielding().map(|(_, leaf)| leaf.compliance[(leaf.side, leaf.side)]).sum();
    let mut coupling = Coupling::default();
    for (k, leaf) in yielding() {
        for (place, other) in [(2 * k, leaf.corner(1)), (2 * k + 1, leaf.corner(2))] {
            coupling.edges[place] = leaf.edges[other];
            coupling.shares[place] = (leaf.compliance[(leaf.side, other)] / diagonal) as f32;
        }
    }
    let ([apex, from, to], [beyond, far_to, far_from]) = (near.weights(), far.weights());
    let edge = Edge {
        nodes: [(near, 1), (near, 2), (near, 0), (far, 0)]
            .map(|(leaf, turn)| leaf.corners[leaf.corner(turn)]),
        weights: rest_angle.map_or([from + far_from, to + far_to, apex, beyond], |_| [0.0; 4]),
        rest_angle,
        rigidity: diagonal.recip(),
        stiffness: yielding().map(|(_, leaf)| leaf.hinge_compliance()).sum::<f64>().recip(),
        damping: (near.material.damping + far.material.damping) / 2.0,
    };
    (edge, coupling)
}

impl Edge {
    /// The lower first.
    pub fn ends(&self) -> [u32; 2] {
        let [from, to, ..] = self.nodes;
        [from.min(to), from.max(to)]
    }

    /// The bend, and its rate.
    #[inline(always)]
    pub fn bend(&self, x: &[Vec3], v: &[Vec3]) -> [Vec3; 2] {
        let Some(rest_angle) = self.rest_angle else { return [self.weighted(x), self.weighted(v)] };
        let (x, v) = (gather(x, self.nodes), gather(v, self.nodes));
        let Some(slopes) = Self::turning(&x) else { return Default::default() };
        let hinge = Hinge { vertices: self.nodes, stiffness: 0.0, rest_angle, creasing: 0.0 };
        [hinge.bend(&x), (0..4).map(|k| slopes[k].dot(&v[k])).sum()].map(|size| size * Vec3::x())
    }

    #[inline(always)]
    fn weighted(&self, values: &[Vec3]) -> Vec3 {
        let term = |k: usize| {
            self.weights[k] * (values[self.nodes[k] as usize] - values[self.nodes[0] as usize])
        };
        term(1) + term(2) + term(3)
    }

    /// The derivative of the bend by the position of each node.
    pub fn slopes(&self, x: &[Vec3]) -> [Mat3; 4] {
        if self.rest_angle.is_none() {
            return self.weights.map(Mat3::from_diagonal_element);
        }
        let slopes = Self::turning(&gather(x, self.nodes)).unwrap_or_default();
        slopes.map(|slope| Vec3::x() * slope.transpose())
    }

    /// The gradient of a dihedral angle. A collapsed triangle has no normal to turn.
    #[inline(always)]
    pub fn turning(x: &[Vec3; 4]) -> Option<[Vec3; 4]> {
        let is_sound = |slope: &Vec3| slope.norm_squared() < 1e24;
        Some(Hinge::slopes(x)).filter(|slopes| slopes.iter().all(is_sound))
    }

    /// The weights, in the order that the nodes would have if the edge ran from `end`.
    #[inline(always)]
    pub fn weights_from(&self, end: u32) -> [f64; 4] {
        let turned = usize::from(end != self.nodes[0]);
        [0, 1, 2, 3].map(|k| self.weights[k ^ turned])
    }
}
