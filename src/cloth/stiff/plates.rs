//! The mid-edge bending of stiff pieces, which is solved exactly, and their clamps.

use super::Stiff;
use crate::boundary::Pinning;
use crate::cloth::fabric::{Fabric, Triangle};
use crate::cloth::mesh::Mesh;
use crate::geometry::{RestShape, Vec3};
use crate::scene::{Bending, Scene};
use crate::shell::{Clamp, Elements, Materials, Model};

pub(in crate::cloth) struct Plates {
    /// Its vertices are all the fabric's nodes.
    pub model: Model,
    /// Which of the fabric's triangles it has, and whether each node is in one.
    pub triangles: Vec<usize>,
    pub nodes: Vec<bool>,
}

impl Plates {
    pub fn new(
        scene: &Scene,
        (mesh, fabric): (&Mesh, &Fabric),
        stiff: &Stiff,
        pinning: &Pinning,
    ) -> Self {
        let table = Vec::from_iter(scene.shell_materials().copied());
        let is_plate = |triangle: &Triangle| {
            stiff.has(triangle.corners[0])
                && table[triangle.material as usize].bending == Bending::Midedge
        };
        let triangles =
            Vec::from_iter((0..fabric.triangles.len()).filter(|&k| is_plate(&fabric.triangles[k])));
        let chosen = || triangles.iter().map(|&k| &fabric.triangles[k]);
        let corners = Vec::from_iter(chosen().map(|triangle| triangle.corners));
        let panels =
            Vec::from_iter(chosen().map(|triangle| mesh.at_rest(&mesh.faces[triangle.face])));
        let materials = Materials { table, numbers: chosen().map(|it| it.material).collect() };

        let vertex = |node: u32| &mesh.vertices[fabric.nodes[node as usize].vertex];
        let all = || 0..fabric.nodes.len() as u32;
        let start = Vec::from_iter(all().map(|node| vertex(node).start));
        let rest = RestShape { positions: &start, triangles: &corners, panels: Some(&panels) };
        let count = scene.pins().count() as u32;
        // A vertex's selections are its pins, and then its loads.
        let pins = |node: u32| {
            let selections = mesh.groups.selections(vertex(node).group);
            &selections[..selections.partition_point(|&selection| selection < count)]
        };
        let clamps = Clamp::all((rest, &materials), &start, pinning, pins);
        let held = Vec::from_iter(fabric.nodes.iter().map(|node| node.is_held));
        let mut nodes = vec![false; start.len()];
        corners.iter().flatten().for_each(|&node| nodes[node as usize] = true);
        Self {
            model: Model::finest(Elements::new(rest, materials), clamps, &held),
            triangles,
            nodes,
        }
    }

    pub fn wings(&self, scene: &Scene, time: f64) -> Vec<Vec3> {
        Clamp::wings(&self.model.clamps, &Pinning::at(scene, time))
    }
}
