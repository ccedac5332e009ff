//! What can be read off the shells, in SI units.

use super::{FIBRE, NORMAL, SITES};
use crate::geometry::Vec3;
use crate::mpm::Vec3f;
use crate::mpm::clock::faster;
use crate::mpm::cpu::survey;
use crate::mpm::model::Model;
use crate::mpm::particles::{self, Particles};
use crate::mpm::reading::Reading;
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

/// Of one element, in the units of its lamina.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::mpm) struct Strain {
    pub energy: f32,
    /// These two are sums over its sites.
    pub stretch: f32,
    pub von_mises: f32,
    pub squared_speed: f32,
}

/// Adds the shells to a reading.
pub(in crate::mpm) fn read(
    particles: &Particles,
    scene: &Scene,
    model: &Model,
    reading: &mut Reading,
) {
    let (shells, cell) = (&model.shells, model.grid.cell);
    let (strains, to_joules) = (survey(shells, particles), model.mass_unit * cell * cell);
    let (mut points, mut velocities) = (Vec::new(), Vec::new());
    for record in particles.records().take(shells.particles()) {
        let head = particles::head(record);
        let (point, velocity) = reading.add_particle(record, head.history, model);
        points.push(point);
        velocities.push(velocity);
        let [normal, fibre] = [NORMAL, FIBRE].map(|row| Vec3f::from(head.strain[row]));
        let (law, squeeze) = (&model.laws[head.body as usize], -fibre.dot(&normal).min(0.0));
        let energy =
            law.lambda * squeeze.powi(3) / 3.0 + law.mu * fibre.cross(&normal).norm_squared() / 2.0;
        reading.sums.elastic_energy += to_joules * f64::from(head.history * energy);
        let wave = law.wave_speed(2.0 * (law.mu + law.lambda * squeeze));
        reading.speeds.wave = faster(reading.speeds.wave, wave);
    }
    for (strain, element) in strains.iter().zip(&shells.elements) {
        reading.sums.elastic_energy += to_joules * f64::from(strain.energy);
        let wave = shells.laminae[element.shell as usize].wave_speed(strain.squared_speed);
        reading.speeds.wave = faster(reading.speeds.wave, wave);
    }
    for (number, (shell, part)) in scene.shells.iter().zip(&shells.parts).enumerate() {
        let vertices = shell.mesh.positions.len();
        let limit =
            |values: &[Vec3]| part.cage.limit(&values[part.controls.clone()])[..vertices].to_vec();
        let means = |of: &dyn Fn(&Strain) -> f64| {
            let mean = |corners: &[u32]| {
                let around = corners
                    .iter()
                    .map(|&corner| &strains[part.elements[corner as usize / 4] as usize]);
                around.map(of).sum::<f64>() / (SITES * corners.len()) as f64
            };
            part.cage.corners.iter().take(vertices).map(mean).collect()
        };
        let displacement = |controls: Vec<usize>| {
            controls.iter().map(|&k| points[k] - shells.starts[k]).sum::<Vec3>()
                / controls.len() as f64
        };
        let to_pascals = shell.material.density * cell * cell;
        reading.sheets.push(Sheet {
            points: limit(&points),
            velocities: limit(&velocities),
            stretches: means(&|strain| strain.stretch.into()),
            von_mises: means(&|strain| to_pascals * f64::from(strain.von_mises)),
            pin_displacements: shell
                .pins
                .iter()
                .map(|pin| displacement(shells.selected(number, shell, &pin.vertices)))
                .collect(),
        });
    }
}
