//! The scene's boundary conditions on the present nodes of the cloth.

use std::sync::Arc;

use super::fabric::Fabric;
use super::mesh::Mesh;
use crate::boundary::{Holders, Loading, Obstacles, Pinning, Sides};
use crate::geometry::{Vec3, gather};
use crate::scene::Scene;
use crate::shell::pressure;

pub(super) struct Drive {
    pub scene: Arc<Scene>,
    pub obstacles: Obstacles,
    /// Of the base faces.
    sides: Sides,
    /// The nodes that have any pin, and those of each load.
    pinned: Vec<u32>,
    loaded: Vec<Vec<u32>>,
}

impl Drive {
    pub fn new(scene: &Arc<Scene>) -> Self {
        let (obstacles, sides) = (Obstacles::whole(scene), Sides::of(scene));
        Self { scene: scene.clone(), obstacles, sides, pinned: vec![], loaded: vec![] }
    }

    pub fn set_fabric(&mut self, mesh: &Mesh, fabric: &Fabric) {
        let pins = self.scene.pins().count() as u32;
        (self.pinned, self.loaded) = (vec![], vec![vec![]; self.scene.loads().count()]);
        for (number, node) in (0..).zip(&fabric.nodes) {
            let selections = mesh.groups.selections(mesh.vertices[node.vertex].group);
            self.pinned.extend(selections.first().filter(|&&first| first < pins).map(|_| number));
            for load in selections.iter().filter_map(|selection| selection.checked_sub(pins)) {
                self.loaded[load as usize].push(number);
            }
        }
    }

    /// What holds each node during a step. Sets the held components of `velocities` to those that
    /// take the nodes from `x` to where they belong at its end.
    pub fn constrain(
        &self,
        (mesh, fabric): (&Mesh, &Fabric),
        step @ [from, to]: [f64; 2],
        x: &[Vec3],
        velocities: &mut [Vec3],
    ) -> Vec<Holders> {
        let (pinning, pins) =
            (Pinning::through(&self.scene, step), self.scene.pins().count() as u32);
        let mut holders = vec![Holders::default(); fabric.nodes.len()];
        for node in self.pinned.iter().map(|&node| node as usize) {
            let vertex = &mesh.vertices[fabric.nodes[node].vertex];
            let selections = mesh.groups.selections(vertex.group).iter().copied();
            let mut constraint =
                pinning.constraint(selections.filter(|&k| k < pins), &vertex.start);
            constraint.target = (constraint.target - x[node]) / (to - from);
            (holders[node], velocities[node]) =
                (constraint.holders, constraint.applied_to(&velocities[node]));
        }
        holders
    }

    /// Of weight, loads and pressure on each node.
    pub fn forces(&self, (mesh, fabric): (&Mesh, &Fabric), time: f64, x: &[Vec3]) -> Vec<Vec3> {
        let (loading, nodes) = (Loading::at(&self.scene, time), &fabric.nodes);
        let (masses, area) = (nodes.iter().map(|node| node.mass), |k: u32| nodes[k as usize].area);
        let mut forces = loading.on_nodes(masses, area, &self.loaded);
        if loading.pressures.iter().any(|&pressure| pressure != 0.0) {
            let pressures = loading.on_triangles(&self.sides);
            for triangle in &fabric.triangles {
                let pressure = pressures[mesh.faces[triangle.face].root as usize];
                let force = pressure::force(pressure, &gather(x, triangle.corners));
                triangle.corners.iter().for_each(|&node| forces[node as usize] += force);
            }
        }
        forces
    }
}
