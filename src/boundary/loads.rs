//! Weight, forces and pressure.

use crate::geometry::Vec3;
use crate::scene::Scene;

/// The scene's loads at one time.
pub(crate) struct Loading {
    pub gravity: Vec3,
    /// The total of each of [`Scene::loads`].
    pub forces: Vec<Vec3>,
    /// In each shell.
    pub pressures: Vec<f64>,
}

impl Loading {
    pub fn at(scene: &Scene, time: f64) -> Self {
        Self {
            gravity: scene.gravity.at(time),
            forces: scene.loads().map(|load| load.force.at(time)).collect(),
            pressures: scene.shells.iter().map(|shell| shell.pressure.at(time)).collect(),
        }
    }

    /// The weight of each node, and its share by area of each load that has `selected` it.
    pub fn on_nodes(
        &self,
        masses: impl Iterator<Item = f64>,
        area: impl Fn(u32) -> f64,
        selected: &[Vec<u32>],
    ) -> Vec<Vec3> {
        let mut forces = Vec::from_iter(masses.map(|mass| mass * self.gravity));
        for (total, nodes) in self.forces.iter().zip(selected) {
            let traction = total / nodes.iter().map(|&node| area(node)).sum::<f64>();
            nodes.iter().for_each(|&node| forces[node as usize] += area(node) * traction);
        }
        forces
    }

    /// Along the normal of each of the shells' triangles.
    pub fn on_triangles(&self, Sides(sides): &Sides) -> Vec<f64> {
        sides.iter().map(|&(shell, sign)| sign * self.pressures[shell]).collect()
    }
}

/// For each triangle of the shells: its shell, and -1 if it faces into a closed piece, which pressure
/// inflates however it is wound.
pub(crate) struct Sides(Vec<(usize, f64)>);

impl Sides {
    pub fn of(scene: &Scene) -> Self {
        let of_shells = scene.shells.iter().enumerate().flat_map(|(number, shell)| {
            let side = move |is_inward| (number, if is_inward { -1.0 } else { 1.0 });
            shell.mesh.faces_inward().into_iter().map(side)
        });
        Self(of_shells.collect())
    }
}
