//! What can be read off the shells, in SI units.

use std::sync::Arc;

use super::cpu::{Strain, survey};
use super::elements::GAUSS_POINTS;
use super::rest::Shells;
use crate::geometry::Vec3;
use crate::mpm::model::{Model, Vec3f};
use crate::mpm::particles::{FIBRE, NORMAL, Particle, Particles, Tally};
use crate::mpm::step::faster;
use crate::scene::Scene;

/// One shell, at the vertices of its mesh.
#[derive(Debug, Default)]
pub(crate) struct Sheet {
    /// On the limit surface.
    pub points: Vec<Vec3>,
    pub velocities: Vec<Vec3>,
    /// The largest of the middle surface, and the stress of the lamina that has more.
    pub stretches: Vec<f64>,
    pub von_mises: Vec<f64>,
    /// For each pin, the mean over the control points that it holds.
    pub pin_displacements: Vec<Vec3>,
}

impl Shells {
    /// Also adds them to the tally.
    pub fn sheets(
        self: &Arc<Self>,
        particles: &Particles,
        scene: &Scene,
        model: &Model,
        tally: &mut Tally,
    ) -> Vec<Sheet> {
        let (cell, mut sheets) = (model.grid.cell, Vec::new());
        let (strains, to_joules) = (survey(self, particles), model.mass_unit * cell * cell);
        let (mut points, mut velocities) = (Vec::new(), Vec::new());
        for record in particles.records().take(self.particles()) {
            let head = Particle::of(record);
            let (point, velocity) = tally.add_particle(record, head.history, model);
            points.push(point);
            velocities.push(velocity);
            let [normal, fibre] = [NORMAL, FIBRE].map(|row| Vec3f::from(head.strain[row]));
            let (material, squeeze) =
                (&model.materials[head.body as usize], -fibre.dot(&normal).min(0.0));
            let energy = material.lambda * squeeze.powi(3) / 3.0
                + material.mu * fibre.cross(&normal).norm_squared() / 2.0;
            tally.sums.elastic_energy += to_joules * f64::from(head.history * energy);
            let wave = material.wave_speed(2.0 * (material.mu + material.lambda * squeeze));
            tally.speeds.wave = faster(tally.speeds.wave, wave);
        }
        for (strain, element) in strains.iter().zip(&self.elements) {
            tally.sums.elastic_energy += to_joules * f64::from(strain.energy);
            let wave = self.laminae[element.shell as usize].wave_speed(strain.squared_speed);
            tally.speeds.wave = faster(tally.speeds.wave, wave);
        }
        for (number, (shell, part)) in scene.shells.iter().zip(&self.parts).enumerate() {
            let vertices = shell.mesh.positions.len();
            let limit = |values: &[Vec3]| {
                part.cage.limit(&values[part.controls.clone()])[..vertices].to_vec()
            };
            let means = |of: &dyn Fn(&Strain) -> f64| {
                let mean = |corners: &[u32]| {
                    let around = corners
                        .iter()
                        .map(|&corner| &strains[part.elements[corner as usize / 4] as usize]);
                    around.map(of).sum::<f64>() / (GAUSS_POINTS * corners.len()) as f64
                };
                part.cage.corners.iter().take(vertices).map(mean).collect()
            };
            let displacement = |controls: Vec<usize>| {
                controls.iter().map(|&k| points[k] - self.starts[k]).sum::<Vec3>()
                    / controls.len() as f64
            };
            let to_pascals = shell.material.density * cell * cell;
            sheets.push(Sheet {
                points: limit(&points),
                velocities: limit(&velocities),
                stretches: means(&|strain| strain.stretch.into()),
                von_mises: means(&|strain| to_pascals * f64::from(strain.von_mises)),
                pin_displacements: shell
                    .pins
                    .iter()
                    .map(|pin| displacement(self.selected(number, shell, &pin.vertices)))
                    .collect(),
            });
        }
        sheets
    }
}
