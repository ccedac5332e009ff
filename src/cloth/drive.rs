//! What acts on the cloth from outside: pins, colliders, weight, drag, loads and pressure.

use std::sync::Arc;

use super::fabric::Fabric;
use super::mesh::Mesh;
use crate::geometry::{Vec3, gather};
use crate::scene::{Obstacles, Scene};
use crate::shell::pressure;

/// When a motion whose curves do not start from rest has made its jump.
const AFTER_JUMP: f64 = 1e-15;

/// For each axis, what holds a vertex along it. Colliders are counted first, then pins.
pub(super) type Holders = [Option<u32>; 3];

pub(super) struct Drive {
    pub scene: Arc<Scene>,
    pub obstacles: Obstacles,
    /// For each base face, whether pressure acts against its normal.
    is_inward: Vec<bool>,
    /// The nodes of each pin, and then of each load.
    selected: Vec<Vec<u32>>,
}

impl Drive {
    pub fn new(scene: &Arc<Scene>) -> Self {
        Self {
            scene: scene.clone(),
            obstacles: Obstacles::whole(scene),
            is_inward: scene.shells.iter().flat_map(|shell| shell.mesh.faces_inward()).collect(),
            selected: vec![],
        }
    }

    pub fn set_fabric(&mut self, mesh: &Mesh, fabric: &Fabric) {
        self.selected = vec![vec![]; self.scene.pins().count() + self.scene.loads().count()];
        for (number, node) in (0..).zip(&fabric.nodes) {
            let selections = mesh.groups.selections(mesh.vertices[node.vertex].group);
            selections.iter().for_each(|&selection| self.selected[selection as usize].push(number));
        }
    }

    /// The share of a jump at time 0 that is still to be made. It is spread over the first frame.
    fn lag(&self, time: f64) -> f64 {
        (1.0 - time * self.scene.time.fps).max(0.0)
    }

    /// Where the obstacles' vertices belong.
    pub fn colliders_at(&self, time: f64) -> Vec<Vec3> {
        let starts = &self.obstacles.mesh.positions;
        if time == 0.0 || !self.scene.has_motion() {
            return starts.clone();
        }
        let mut targets = self.obstacles.targets(&self.scene, time);
        if self.lag(time) > 0.0 {
            let jumps = self.obstacles.targets(&self.scene, AFTER_JUMP).into_iter().zip(starts);
            for (target, (jumped, start)) in targets.iter_mut().zip(jumps) {
                *target -= self.lag(time) * (jumped - start);
            }
        }
        targets
    }

    /// What holds each node during the step that ends at `time`. Sets the held components of
    /// `velocities` to those that take the nodes from `x` to where they then belong.
    pub fn hold(
        &self,
        (mesh, fabric): (&Mesh, &Fabric),
        time: f64,
        h: f64,
        x: &[Vec3],
        velocities: &mut [Vec3],
    ) -> Vec<Holders> {
        let mut holders = vec![Holders::default(); fabric.nodes.len()];
        let pins = (self.scene.colliders.len() as u32..).zip(self.scene.pins().zip(&self.selected));
        for (holder, (pin, nodes)) in pins.filter(|(_, (pin, _))| pin.holds_at(time - h / 2.0)) {
            let (pose, jumped) = (pin.pose(time), pin.pose(AFTER_JUMP));
            for node in nodes.iter().map(|&node| node as usize) {
                let start = mesh.vertices[fabric.nodes[node].vertex].start;
                let target = pose.place(&start) - self.lag(time) * (jumped.place(&start) - start);
                for axis in 0..3 {
                    if pin.axes[axis] && holders[node][axis].is_none() {
                        holders[node][axis] = Some(holder);
                        velocities[node][axis] = (target[axis] - x[node][axis]) / h;
                    }
                }
            }
        }
        holders
    }

    /// Of weight, loads and pressure on each node.
    pub fn forces(&self, (mesh, fabric): (&Mesh, &Fabric), time: f64, x: &[Vec3]) -> Vec<Vec3> {
        let gravity = self.scene.gravity.at(time);
        let mut forces = Vec::from_iter(fabric.nodes.iter().map(|node| node.mass * gravity));
        for (load, nodes) in self.scene.loads().zip(&self.selected[self.scene.pins().count()..]) {
            let area = |&node: &u32| fabric.nodes[node as usize].area;
            let traction = load.force.at(time) / nodes.iter().map(area).sum::<f64>();
            nodes.iter().for_each(|node| forces[*node as usize] += area(node) * traction);
        }
        let pressures =
            Vec::from_iter(self.scene.shells.iter().map(|shell| shell.pressure.at(time)));
        if pressures.iter().any(|&pressure| pressure != 0.0) {
            for triangle in &fabric.triangles {
                let sign = if self.is_inward[mesh.faces[triangle.face].root as usize] {
                    -1.0
                } else {
                    1.0
                };
                let force = pressure::force(
                    sign * pressures[triangle.shell as usize],
                    &gather(x, triangle.corners),
                );
                triangle.corners.iter().for_each(|&node| forces[node as usize] += force);
            }
        }
        forces
    }
}
