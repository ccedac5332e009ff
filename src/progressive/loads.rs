//! Weight, forces and pressure at one time, on the shells' own meshes.

use crate::geometry::Vec3;
use crate::scene::Scene;
use crate::shell::Loads;

/// What does not change with time.
pub(super) struct Loading {
    /// Of each shell's vertices.
    areas: Vec<Vec<f64>>,
    /// For each shell's triangles, whether pressure acts against the normal.
    inward: Vec<Vec<bool>>,
}

impl Loading {
    pub fn new(scene: &Scene) -> Self {
        Self {
            areas: scene.shells.iter().map(|shell| shell.at_rest().vertex_areas()).collect(),
            inward: scene.shells.iter().map(|shell| shell.mesh.faces_inward()).collect(),
        }
    }

    pub fn at(&self, scene: &Scene, time: f64) -> Loads {
        let mut all = Loads::default();
        for ((shell, areas), inward) in scene.shells.iter().zip(&self.areas).zip(&self.inward) {
            let pull = scene.gravity.at(time) * (shell.material.density * shell.material.thickness);
            let mut forces: Vec<_> = areas.iter().map(|&area| area * pull).collect();
            for load in &shell.loads {
                let area: f64 = load.vertices.iter().map(|&vertex| areas[vertex as usize]).sum();
                let traction: Vec3 = load.force.at(time) / area;
                load.vertices
                    .iter()
                    .for_each(|&v| forces[v as usize] += areas[v as usize] * traction);
            }
            all.forces.extend(forces);
            let pressure = shell.pressure.at(time);
            all.pressures
                .extend(inward.iter().map(|&inward| if inward { -pressure } else { pressure }));
        }
        all
    }
}
