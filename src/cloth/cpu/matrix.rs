//! The matrix of a step, row by row.
//!
//! A row is `anchor · pᵢ + Σ block · (pⱼ - pᵢ)`. Stiffness then cannot resist a translation, however
//! its entries are rounded, and the mass is not lost in its last digits.

use crate::cloth::fabric::Fabric;
use crate::cloth::quad::{Quad, narrow, widen};
use crate::float4::Float4;
use crate::geometry::Mat3;
use crate::linear::Spring;

/// Rows in one task.
pub(super) const ROWS: usize = 512;

/// With fewer such tasks, a loop of conjugate gradients is over before another thread could join in.
pub(super) const PARALLEL_FROM: usize = 4;

/// By columns.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Block(pub [Quad; 3]);

impl Block {
    const IDENTITY: Self = Self([
        Float4([1.0, 0.0, 0.0, 0.0]),
        Float4([0.0, 1.0, 0.0, 0.0]),
        Float4([0.0, 0.0, 1.0, 0.0]),
    ]);

    pub fn new(matrix: &Mat3) -> Self {
        Self([0, 1, 2].map(|k| narrow(&matrix.column(k).into())))
    }

    pub fn widen(&self) -> Mat3 {
        Mat3::from_columns(&self.0.each_ref().map(widen))
    }

    #[inline(always)]
    pub fn times(&self, vector: &Quad) -> Quad {
        let [x, y, z, _] = vector.0;
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    #[inline(always)]
    pub fn add(&mut self, factor: f32, other: &Self) {
        (0..3).for_each(|k| self.0[k] += other.0[k] * factor);
    }

    /// Adds `left rightᵀ`.
    #[inline(always)]
    pub fn add_outer(&mut self, left: &Quad, right: &Quad) {
        (0..3).for_each(|k| self.0[k] += *left * right.0[k]);
    }

    #[inline(always)]
    pub fn add_diagonal(&mut self, value: f32) {
        self.add(value, &Self::IDENTITY);
    }
}

/// The entries of one spoke.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Link {
    pub block: Block,
    pub end: u32,
    pub far: u32,
    /// The block for `far` is this times the identity, and then what hinges add.
    pub far_weight: f32,
}

#[derive(Default)]
pub(super) struct Matrix {
    pub links: Vec<Link>,
    /// What hinges add for `far`, if there are any.
    pub far_blocks: Vec<Block>,
    pub anchors: Vec<Block>,
    /// The links that springs have been added to, as they were before.
    overwritten: Vec<(u32, Block)>,
}

impl Matrix {
    /// Sets the masses, and adds each spring whose nodes are all neighbours, as in a contact with a
    /// collider. Returns the other springs.
    pub fn begin(&mut self, fabric: &Fabric, inertia: f64, springs: &[Spring]) -> Vec<Loose> {
        let mass = |mass: f64| Block::new(&Mat3::from_diagonal_element(inertia * mass));
        self.anchors.clear();
        self.anchors.extend(fabric.nodes.iter().map(|node| mass(node.mass)));
        let (count, mut loose) = (fabric.nodes.len() as u32, vec![]);
        for spring in springs {
            let (weights, stiffness) =
                (spring.weights.map(|w| w as f32), Block::new(&spring.stiffness));
            if spring.nodes.iter().all(|&node| node < count) {
                loose.push(Loose { nodes: spring.nodes, weights, stiffness });
                continue;
            }
            let ends = || {
                spring.nodes.into_iter().zip(weights).filter(|&(node, w)| node < count && w != 0.0)
            };
            let whole: f32 = ends().map(|(_, weight)| weight).sum();
            for (node, weight) in ends() {
                self.anchors[node as usize].add(weight * whole, &stiffness);
                for (other, theirs) in ends().filter(|&(other, _)| other != node) {
                    let place = fabric.ring(node as usize).find(|&k| self.links[k].end == other);
                    let place = place.expect("one side of a pair is an edge or a triangle");
                    self.overwritten.push((place as u32, self.links[place].block));
                    self.links[place].block.add(weight * theirs, &stiffness);
                }
            }
        }
        loose
    }

    /// Takes the springs out again.
    pub fn end(&mut self) {
        for (place, block) in self.overwritten.drain(..).rev() {
            self.links[place as usize].block = block;
        }
    }

    pub fn diagonal(&self, fabric: &Fabric, node: usize) -> Block {
        let mut diagonal = self.anchors[node];
        for link in &self.links[fabric.ring(node)] {
            diagonal.add(-1.0, &link.block);
            diagonal.add_diagonal(-link.far_weight);
        }
        let far = self.far_blocks.get(fabric.ring(node)).unwrap_or_default();
        far.iter().for_each(|block| diagonal.add(-1.0, block));
        diagonal
    }

    #[inline(always)]
    pub fn row_times(&self, fabric: &Fabric, node: usize, p: &[Quad]) -> Quad {
        let (here, links) = (p[node], &self.links[fabric.ring(node)]);
        let (mut near, mut far) = (self.anchors[node].times(&here), Quad::ZERO);
        for link in links {
            near += link.block.times(&(p[link.end as usize] - here));
            far += (p[link.far as usize] - here) * link.far_weight;
        }
        if fabric.has_hinges {
            for (link, block) in links.iter().zip(&self.far_blocks[fabric.ring(node)]) {
                far += block.times(&(p[link.far as usize] - here));
            }
        }
        near + far
    }
}

/// A spring between two parts of the cloth, which has no place in the rows.
pub(super) struct Loose {
    pub nodes: [u32; 4],
    pub weights: [f32; 4],
    pub stiffness: Block,
}

impl Loose {
    #[inline(always)]
    pub fn force(&self, p: &[Quad]) -> Quad {
        let mut stretch = Quad::ZERO;
        (0..4).for_each(|k| stretch += p[self.nodes[k] as usize] * self.weights[k]);
        self.stiffness.times(&stretch)
    }
}
