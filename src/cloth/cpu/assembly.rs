//! The elastic parts of a step's system. Each node gathers its own row.

use rayon::prelude::*;

use super::matrix::{Block, Link, Matrix, ROWS};
use crate::cloth::bending::{Edge, Moments};
use crate::cloth::fabric::Fabric;
use crate::cloth::membrane::Gradient;
use crate::cloth::mesh::NONE;
use crate::cloth::quad::{Quad, narrow, widen};
use crate::cloth::stages::Start;
use crate::geometry::{Vec3, gather};
use crate::parallel;

#[derive(Default)]
pub(super) struct Assembly {
    panels: Vec<Panel>,
    moments: Moments,
    pub impulses: Vec<Vec3>,
}

/// A triangle's response, scaled by its area and the step.
#[derive(Clone, Copy)]
struct Panel {
    impulse: Gradient,
    axes: [Quad; 2],
    slopes: [[f32; 2]; 3],
    /// The entries of C: warp, weft, coupling and shear.
    moduli: [f32; 4],
    /// Along the warp, along the weft, and across the two.
    tautness: [f32; 3],
    /// For each corner, the factor of what wrinkling takes from its blocks.
    softening: [[f32; 2]; 3],
}

/// What every row is made from.
struct Inputs<'a> {
    fabric: &'a Fabric,
    panels: &'a [Panel],
    moments: &'a [Quad],
    x: &'a [Vec3],
    h: f64,
}

impl Assembly {
    pub fn run(&mut self, fabric: &Fabric, start: &Start, matrix: &mut Matrix) {
        let Start { x, v, h, .. } = *start;
        parallel::fill(&mut self.panels, fabric.triangles.len(), |k| Panel::new(fabric, k, start));
        self.moments.find(&fabric.bending, x, v, h);
        self.impulses.resize(fabric.nodes.len(), Vec3::zeros());
        matrix.links.resize(fabric.spokes.len(), Link::default());
        matrix.far_blocks.resize(fabric.far_blocks(), Block::default());
        let (mut links, mut far) = (&mut matrix.links[..], &mut matrix.far_blocks[..]);
        let mut tasks = vec![];
        for (first, impulses) in (0..).step_by(ROWS).zip(self.impulses.chunks_mut(ROWS)) {
            let count = (fabric.starts[first + impulses.len()] - fabric.starts[first]) as usize;
            let rows = links.split_off_mut(..count).expect("there is one for each spoke");
            tasks.push((first, impulses, rows, far.split_off_mut(..count).unwrap_or_default()));
        }
        let inputs = Inputs { fabric, panels: &self.panels, moments: &self.moments.about, x, h };
        tasks.into_par_iter().for_each(|(first, impulses, mut links, mut far)| {
            for (node, impulse) in (first..).zip(impulses) {
                let count = fabric.ring(node).len();
                let row = links.split_off_mut(..count).expect("as above");
                *impulse = inputs.row(node, row);
                if let Some(far) = far.split_off_mut(..count) {
                    *impulse += inputs.add_hinges(node, row, far);
                }
            }
        });
    }
}

impl Panel {
    #[inline(always)]
    fn new(fabric: &Fabric, triangle: usize, start: &Start) -> Self {
        let element = &fabric.triangles[triangle];
        let (weave, area) = (&fabric.weaves[element.material as usize], element.rest.area);
        let (response, h) = (weave.response(&element.rest, element.corners, start), start.h);
        let (stiff, taut) = (area * h * (h + weave.damping), area * h * h * response.tautness);
        let softening = stiff.sqrt() * response.yielded.softening;
        Self {
            impulse: -area * h * response.stress,
            axes: [0, 1].map(|k| narrow(&response.rotation.column(k).into())),
            slopes: [0, 1, 2].map(|corner| element.rest.slope(corner).cast().into()),
            moduli: [weave.warp, weave.weft, weave.coupling, weave.shear]
                .map(|c| (response.yielded.share * stiff * c) as f32),
            softening: [0, 1, 2].map(|k| (softening * element.rest.slope(k)).cast().into()),
            tautness: [taut.m11, taut.m22, taut.m12].map(|entry| entry as f32),
        }
    }

    /// Adds the block that couples one corner to another.
    #[inline(always)]
    fn add_block(&self, corner: usize, other: usize, block: &mut Block) {
        let ([ax, ay], [bx, by]) = (self.slopes[corner], self.slopes[other]);
        let (xx, xy, yx, yy) = (ax * bx, ax * by, ay * bx, ay * by);
        let ([warp, weft, coupling, shear], [u, v]) = (self.moduli, self.axes);
        let ([px, py], [qx, qy]) = (self.softening[corner], self.softening[other]);
        let along_warp = [warp * xx + shear * yy - px * qx, coupling * yx + shear * xy - py * qx];
        let along_weft = [coupling * xy + shear * yx - px * qy, weft * yy + shear * xx - py * qy];
        block.add_outer(&(u * along_warp[0] + v * along_warp[1]), &u);
        block.add_outer(&(u * along_weft[0] + v * along_weft[1]), &v);
        block.add_diagonal(
            self.tautness[0] * xx + self.tautness[1] * yy + self.tautness[2] * (xy + yx),
        );
    }
}

impl Inputs<'_> {
    /// The step and the damping's time, which the velocities act over.
    #[inline(always)]
    fn lead(&self, node: usize) -> f64 {
        self.h + self.fabric.weaves[self.fabric.nodes[node].material as usize].damping
    }

    /// Fills a row with stretching and the bending of a flat shell, and returns their impulse.
    #[inline(always)]
    fn row(&self, node: usize, row: &mut [Link]) -> Vec3 {
        let Self { fabric, moments, h, .. } = *self;
        let (spokes, scale) = (&fabric.spokes[fabric.ring(node)], (h * self.lead(node)) as f32);
        let mut force = Quad::ZERO;
        for (spoke, link) in spokes.iter().zip(&mut *row) {
            (0..2).for_each(|k| force += moments[spoke.edges[k] as usize] * spoke.levers[k]);
            *link = Link {
                block: Block::default(),
                end: spoke.end,
                far: spoke.far,
                far_weight: scale * spoke.bending[1],
            };
            link.block.add_diagonal(scale * spoke.bending[0]);
        }
        let mut impulse = -h * widen(&force);
        for (k, spoke) in spokes.iter().enumerate().filter(|(_, spoke)| spoke.corner != NONE) {
            let (triangle, corner) = (spoke.corner as usize / 3, spoke.corner as usize % 3);
            let (panel, next) = (&self.panels[triangle], if k + 1 < row.len() { k + 1 } else { 0 });
            impulse += panel.impulse * fabric.triangles[triangle].rest.slope(corner);
            panel.add_block(corner, (corner + 1) % 3, &mut row[k].block);
            panel.add_block(corner, (corner + 2) % 3, &mut row[next].block);
        }
        impulse
    }

    fn add_hinges(&self, node: usize, row: &mut [Link], far: &mut [Block]) -> Vec3 {
        let (count, centre, mut impulse) = (row.len(), node as u32, Vec3::zeros());
        let spokes = self.fabric.spokes[self.fabric.ring(node)].iter().enumerate();
        far.fill(Block::default());
        for (k, spoke) in spokes.filter(|(_, spoke)| spoke.corner != NONE) {
            let (next, before) = ((k + 1) % count, (k + count - 1) % count);
            let ([a, b, behind], [own, rim]) = ([k, next, before].map(|k| row[k].end), spoke.edges);
            if let Some((mine, modes)) = self.hinge(own, [centre, a, b, behind], 0, &mut impulse) {
                for (spoke, mode) in [k, next, before].into_iter().zip(&modes[1..]) {
                    row[spoke].block.add_outer(&mine, mode);
                }
            }
            if let Some((mine, modes)) = self.hinge(rim, [a, b, centre, spoke.far], 2, &mut impulse)
            {
                row[k].block.add_outer(&mine, &modes[0]);
                row[next].block.add_outer(&mine, &modes[1]);
                far[k].add_outer(&mine, &modes[3]);
            }
        }
        impulse
    }

    /// If an edge is a hinge, adds its impulse on one of its nodes, and returns the factors of its
    /// blocks there.
    fn hinge(
        &self,
        edge: u32,
        nodes: [u32; 4],
        corner: usize,
        impulse: &mut Vec3,
    ) -> Option<(Quad, [Quad; 4])> {
        let Edge { rest_angle, stiffness, .. } = self.fabric.bending.all[edge as usize];
        let slopes = rest_angle.and_then(|_| Edge::turning(&gather(self.x, nodes)))?;
        *impulse -= self.h * f64::from(self.moments[edge as usize].0[0]) * slopes[corner];
        let scale = self.h * self.lead(nodes[corner] as usize) * stiffness;
        Some((narrow(&(scale * slopes[corner])), slopes.each_ref().map(narrow)))
    }
}
