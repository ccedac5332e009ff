//! What can be read off solids and rigid bodies, in SI units.

use super::records::{Rigid, Vertex, joined};
use super::rest::{Bodies, CAUTION};
use crate::geometry::Vec3;
use crate::mpm::model::{Model, Vec3f};
use crate::mpm::particles::Tally;
use crate::mpm::step::faster;
use crate::scene::Scene;
use crate::sums::Sums;

/// One solid or rigid body, at the vertices of its mesh.
#[derive(Debug, Default)]
pub(crate) struct Figure {
    pub points: Vec<Vec3>,
    pub velocities: Vec<Vec3>,
    /// Of a solid: the pressure and von Mises' stress, as means over the tetrahedra at a vertex.
    pub stresses: Vec<[f64; 2]>,
    /// For each pin, the mean over the vertices that it holds.
    pub pin_displacements: Vec<Vec3>,
}

fn widened(values: impl Into<Vec3f>) -> Vec3 {
    values.into().cast()
}

impl Bodies {
    /// After this `motion`. Also adds them to the tally.
    pub fn figures(
        &self,
        motion: &[u32],
        scene: &Scene,
        model: &Model,
        tally: &mut Tally,
    ) -> Vec<Figure> {
        let (state, cell, mut figures) =
            (&self.at_start.after(motion), model.grid.cell, Vec::new());
        for range in &self.vertices {
            let vertices = &state.vertices[range.clone()];
            let point = |vertex: &Vertex| model.to_metres(&joined(vertex.cell, vertex.fraction));
            figures.push(Figure {
                points: vertices.iter().map(point).collect(),
                velocities: vertices.iter().map(|vertex| cell * widened(vertex.velocity)).collect(),
                ..Figure::default()
            });
        }
        let (sums, speeds, survey) = (&mut tally.sums, &mut tally.speeds, self.survey(state));
        for ((solid, figure), range) in scene.solids.iter().zip(&mut figures).zip(&self.vertices) {
            let to_pascals = solid.matter.density * cell * cell;
            for (k, vertex) in range.clone().enumerate() {
                let ([energy, pressure, von_mises, wave], mass) =
                    (survey[vertex], state.vertices[vertex].mass);
                sums.add_mass(
                    model.mass_unit * f64::from(mass),
                    &figure.points[k],
                    &figure.velocities[k],
                );
                sums.elastic_energy += model.mass_unit * cell * cell * f64::from(energy);
                figure
                    .stresses
                    .push([pressure, von_mises].map(|sum| to_pascals * f64::from(sum / mass)));
                speeds.wave = faster(speeds.wave, (wave / mass).sqrt());
            }
            let moved = |&k: &u32| figure.points[k as usize] - solid.mesh.positions[k as usize];
            let mean =
                |vertices: &[u32]| vertices.iter().map(moved).sum::<Vec3>() / vertices.len() as f64;
            figure.pin_displacements = solid.pins.iter().map(|pin| mean(&pin.vertices)).collect();
        }
        for (rigid, body) in state.rigids.iter().zip(&scene.rigids) {
            add_rigid(sums, rigid, &body.mesh.moments().inertia.scale(body.density), model);
        }
        let fastest = state
            .vertices
            .iter()
            .map(|vertex| Vec3f::from(vertex.velocity).norm())
            .fold(0.0, faster);
        speeds.particle = faster(speeds.particle, fastest);
        speeds.wave = faster(speeds.wave, CAUTION * fastest);
        figures
    }
}

/// `inertia` is about the centre of mass, at the start.
fn add_rigid(sums: &mut Sums, rigid: &Rigid, inertia: &crate::geometry::Mat3, model: &Model) {
    let (orientation, spin) = (rigid.orientation().cast::<f64>(), widened(rigid.spin()));
    let arm = orientation * widened(rigid.offset);
    let centre = model.to_metres(&(joined(rigid.cell, rigid.fraction) + arm));
    let velocity = model.grid.cell * (widened(rigid.velocity) + spin.cross(&arm));
    sums.add_mass(model.mass_unit * f64::from(rigid.mass), &centre, &velocity);
    let momentum = orientation * (inertia * (orientation.inverse() * spin));
    sums.angular_momentum += momentum;
    sums.kinetic_energy += 0.5 * momentum.dot(&spin);
}
