//! The elastic parts of a step's system. Each node gathers its own row.

use rayon::prelude::*;

use super::matrix::{Block, Link, Matrix, Quad, ROWS, narrow};
use crate::cloth::fabric::Fabric;
use crate::cloth::membrane::Gradient;
use crate::cloth::mesh::NONE;
use crate::cloth::stages::Start;
use crate::geometry::{Vec3, gather};
use crate::parallel;
use crate::shell::Hinge;

#[derive(Default)]
pub(super) struct Assembly {
    panels: Vec<Panel>,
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
    x: &'a [Vec3],
    v: &'a [Vec3],
    h: f64,
}

impl Assembly {
    pub fn run(&mut self, fabric: &Fabric, start: &Start, matrix: &mut Matrix) {
        let Start { x, v, h, .. } = *start;
        parallel::fill(&mut self.panels, fabric.triangles.len(), |k| Panel::new(fabric, k, start));
        self.impulses.resize(fabric.nodes.len(), Vec3::zeros());
        matrix.links.resize(fabric.spokes.len(), Link::default());
        matrix.far_blocks.resize(fabric.flaps.len(), Block::default());
        let (mut links, mut far) = (&mut matrix.links[..], &mut matrix.far_blocks[..]);
        let mut tasks = vec![];
        for (first, impulses) in (0..).step_by(ROWS).zip(self.impulses.chunks_mut(ROWS)) {
            let count = (fabric.starts[first + impulses.len()] - fabric.starts[first]) as usize;
            let rows = links.split_off_mut(..count).expect("there is one for each spoke");
            tasks.push((first, impulses, rows, far.split_off_mut(..count).unwrap_or_default()));
        }
        let inputs = Inputs { fabric, panels: &self.panels, x, v, h };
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

    /// Fills a row with stretching and quadratic bending, and returns their impulse.
    #[inline(always)]
    fn row(&self, node: usize, row: &mut [Link]) -> Vec3 {
        let Self { fabric, x, v, h, .. } = *self;
        let (spokes, lead) = (&fabric.spokes[fabric.ring(node)], self.lead(node));
        let ahead = |other: u32| x[other as usize] - x[node] + lead * (v[other as usize] - v[node]);
        let mut impulse = Vec3::zeros();
        for (spoke, link) in spokes.iter().zip(&mut *row) {
            let [near, far] = spoke.bending.map(|weight| h * weight);
            impulse -= near * ahead(spoke.end) + far * ahead(spoke.far);
            *link = Link {
                block: Block::default(),
                end: spoke.end,
                far: spoke.far,
                far_weight: (lead * far) as f32,
            };
            link.block.add_diagonal((lead * near) as f32);
        }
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
        far.fill(Block::default());
        for (k, [on_spoke, on_rim]) in self.fabric.flaps[self.fabric.ring(node)].iter().enumerate()
        {
            let (next, before) = ((k + 1) % count, (k + count - 1) % count);
            let [a, b, behind] = [k, next, before].map(|spoke| row[spoke].end);
            if on_spoke[0] > 0.0 {
                let (mine, modes) = self.hinge([centre, a, b, behind], 0, on_spoke, &mut impulse);
                for (spoke, mode) in [k, next, before].into_iter().zip(&modes[1..]) {
                    row[spoke].block.add_outer(&mine, mode);
                }
            }
            if on_rim[0] > 0.0 {
                let (mine, modes) = self.hinge([a, b, centre, row[k].far], 2, on_rim, &mut impulse);
                row[k].block.add_outer(&mine, &modes[0]);
                row[next].block.add_outer(&mine, &modes[1]);
                far[k].add_outer(&mine, &modes[3]);
            }
        }
        impulse
    }

    /// Adds a hinge's impulse on one of its vertices, and returns the factors of its blocks there.
    fn hinge(
        &self,
        vertices: [u32; 4],
        corner: usize,
        &[stiffness, rest_angle]: &[f64; 2],
        impulse: &mut Vec3,
    ) -> (Quad, [Quad; 4]) {
        let (x, v, lead) = (
            gather(self.x, vertices),
            gather(self.v, vertices),
            self.lead(vertices[corner] as usize),
        );
        let slopes = Hinge::slopes(&x);
        if !slopes.iter().all(|slope| slope.norm_squared() < 1e24) {
            // A collapsed triangle has no normal to turn.
            return Default::default();
        }
        let rate: f64 = (0..4).map(|k| slopes[k].dot(&v[k])).sum();
        let bend = Hinge { vertices, stiffness, rest_angle, creasing: 0.0 }.bend(&x);
        *impulse -= self.h * stiffness * (bend + lead * rate) * slopes[corner];
        (narrow(&(self.h * lead * stiffness * slopes[corner])), slopes.each_ref().map(narrow))
    }
}
