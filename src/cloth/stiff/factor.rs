//! A step's system in f64, and its Cholesky factor. In f32, the mass of foil is lost in the last
//! digits of its stiffness.

use super::Plates;
use crate::cloth::bending::Moments;
use crate::cloth::collision::Context;
use crate::cloth::fabric::Fabric;
use crate::cloth::membrane::Linearised;
use crate::cloth::quad::widen;
use crate::cloth::stages::Start;
use crate::geometry::{Mat3, Vec3, gather};
use crate::linear::{BlockMatrix, Cholesky, Plate, Precision, Spring, add_scaled};
use crate::profile::Profile;

/// The impulses at an iterate, and their slopes by the velocities with the sign turned.
pub(in crate::cloth) struct Factor {
    pub(super) impulses: Vec<Vec3>,
    /// Its pattern is the fabric's.
    matrix: BlockMatrix,
    /// The springs between two parts of the cloth.
    loose: BlockMatrix,
    cholesky: Option<Cholesky>,
    /// Of the plates. It is scaled by each node's step times its lead.
    hessian: Vec<Plate>,
    scales: Vec<f64>,
    /// Of the rest.
    moments: Moments,
    profile: Profile,
}

impl Factor {
    pub fn new(profile: &Profile) -> Self {
        let (impulses, matrix, loose, cholesky, hessian, scales, moments) = Default::default();
        Self {
            impulses,
            matrix,
            loose,
            cholesky,
            hessian,
            scales,
            moments,
            profile: profile.clone(),
        }
    }

    /// For a new fabric. And for a new frame, as the order of elimination depends on the steps before.
    pub fn forget(&mut self) {
        self.cholesky = None;
    }

    /// Begins a system with what inertia takes from each node, and the slope of that.
    pub(super) fn begin(&mut self, context: &Context, inertia: impl Fn(usize) -> (Vec3, f64)) {
        let (fabric, freedom) = (context.fabric, context.freedom());
        if self.cholesky.as_ref().is_none_or(|cholesky| cholesky.freedom() != freedom) {
            let plates = context.plates();
            self.matrix.set_pattern(freedom.len(), |node, columns| {
                let spokes = &fabric.spokes[fabric.ring(node)];
                columns.extend(spokes.iter().map(|it| it.end).chain([node as u32]));
                columns.extend(spokes.iter().map(|it| it.far).filter(|_| !plates.nodes[node]));
            });
            self.hessian.clear();
            self.cholesky = Some(Cholesky::new(freedom, &self.profile));
        }
        self.matrix.blocks.fill(Mat3::zeros());
        self.impulses.clear();
        for node in 0..fabric.nodes.len() {
            let (taken, mass) = inertia(node);
            self.impulses.push(-taken);
            self.add(node as u32, node as u32, || Mat3::from_diagonal_element(mass));
        }
    }

    /// Only the lower triangle is kept.
    fn add(&mut self, row: u32, column: u32, block: impl FnOnce() -> Mat3) {
        if column <= row {
            let place = self.matrix.place(row, column);
            self.matrix.blocks[place] += block();
        }
    }

    pub(super) fn add_stretching(&mut self, fabric: &Fabric, panels: &[Linearised], h: f64) {
        for (triangle, panel) in fabric.triangles.iter().zip(panels) {
            let weight = h * triangle.rest.area;
            let corners = [0, 1, 2].map(|k| (triangle.corners[k], triangle.rest.slope(k)));
            for (row, mine) in &corners {
                self.impulses[*row as usize] -= weight * panel.stress * mine;
                for (column, theirs) in &corners {
                    self.add(*row, *column, || h * weight * panel.block(mine, theirs));
                }
            }
        }
    }

    /// Plates are linearised about the places `at`, and soft cloth about its `start`.
    pub(super) fn add_bending(
        &mut self,
        context: &Context,
        start: &Start,
        at: &[Vec3],
        velocities: &[Vec3],
    ) {
        self.add_plates(context, at, velocities);
        let (edges, is_plate) = (&context.fabric.bending, &context.plates().nodes);
        if !is_plate.contains(&false) {
            return;
        }
        let Start { x, v, h, .. } = *start;
        self.moments.find(edges, x, v, h);
        for (k, edge) in edges.all.iter().enumerate() {
            if is_plate[edge.nodes[0] as usize] || edge.stiffness == 0.0 {
                continue;
            }
            let (ends, stiffness) =
                (edge.nodes.into_iter().zip(edge.slopes(x)), (h + edge.damping) * edge.stiffness);
            let gain =
                |(node, slope): (u32, Mat3)| slope * (velocities[node as usize] - v[node as usize]);
            let moment =
                widen(&self.moments.about[k]) + stiffness * ends.clone().map(gain).sum::<Vec3>();
            for (row, mine) in ends.clone() {
                self.impulses[row as usize] -= h * mine.tr_mul(&moment);
                for (column, theirs) in ends.clone() {
                    self.add(row, column, || h * stiffness * mine.tr_mul(&theirs));
                }
            }
        }
    }

    fn add_plates(&mut self, context: &Context, at: &[Vec3], velocities: &[Vec3]) {
        let (&Context { fabric, x, h, .. }, plates) = (context, context.plates());
        let damping = |node: usize| fabric.weaves[fabric.nodes[node].material as usize].damping;
        let wings = plates.wings(&context.drive.scene, context.end);
        let gradient = plates.model.bending_gradient([x, at], &wings, |k| damping(k as usize) / h);
        add_scaled(&mut self.impulses, -h, &gradient);

        self.scales = (0..at.len()).map(|node| h * (h + damping(node))).collect();
        plates.model.set_plates(at, &mut self.hessian);
        for plate in &mut self.hessian {
            plate.stiffness *= self.scales[plate.corners[0] as usize];
        }
        let further = Vec::from_iter((0..at.len()).map(|k| (x[k] - at[k]) / h + velocities[k]));
        self.take_bending(plates, &further);
    }

    /// Takes from the impulses what the plates resist a change of velocity with.
    fn take_bending(&mut self, plates: &Plates, change: &[Vec3]) {
        let mut forces = vec![Vec3::zeros(); change.len()];
        plates.model.add_bending(&self.hessian, false, change, &mut forces);
        for ((impulse, force), scale) in self.impulses.iter_mut().zip(forces).zip(&self.scales) {
            *impulse -= *scale * force;
        }
    }

    /// The symmetric part of how the pressure on stiff pieces turns with them. If they are closed,
    /// that is all of it.
    pub(super) fn add_pressure(&mut self, context: &Context, ahead: &[Vec3]) {
        let pressed = context.drive.pressures((context.mesh, context.fabric), context.end);
        for (corners, pressure) in pressed.filter(|(corners, _)| context.stiff.has(corners[0])) {
            let [a, b, c] = gather(ahead, corners);
            let (edges, weight) = ([c - b, a - c, b - a], context.h.powi(2) * pressure / 12.0);
            for (i, j) in (0..3).flat_map(|i| [(i, (i + 1) % 3), (i, (i + 2) % 3)]) {
                self.add(corners[i], corners[j], || weight * (edges[i] - edges[j]).cross_matrix());
            }
        }
    }

    /// Adds the springs, whose nodes past the fabric's are fixed, and says whether the whole is
    /// positive definite.
    pub(super) fn factorise(&mut self, springs: &[Spring]) -> bool {
        let (count, mut loose) = (self.impulses.len(), vec![]);
        for spring in springs {
            let ends = spring.nodes.into_iter().zip(spring.weights);
            let ends = ends.filter(|&(node, _)| (node as usize) < count);
            if ends.clone().count() == 4 {
                loose.push(*spring);
                continue;
            }
            for (row, mine) in ends.clone() {
                for (column, theirs) in ends.clone() {
                    self.add(row, column, || mine * theirs * spring.stiffness);
                }
            }
        }
        self.loose.set_springs(count, &loose);
        let cholesky = self.cholesky.as_mut().expect("it has been begun");
        cholesky.factor(
            &[&self.matrix, &self.loose],
            &self.hessian,
            &vec![0.0; count],
            Precision::Double,
        )
    }

    /// Adds to `velocities` what balances the impulses. What is then left of those is on the pins.
    pub(super) fn solve(&mut self, context: &Context, velocities: &mut [Vec3]) {
        let change = self.cholesky.as_ref().expect("it has been begun").solve(&self.impulses);
        let mut taken = vec![Vec3::zeros(); change.len()];
        self.matrix.add_product(&change, &mut taken);
        self.loose.add_product(&change, &mut taken);
        add_scaled(&mut self.impulses, -1.0, &taken);
        self.take_bending(context.plates(), &change);
        add_scaled(velocities, 1.0, &change);
    }
}
