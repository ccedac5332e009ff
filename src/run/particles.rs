//! The material point method, seen as snapshots.

use std::borrow::Cow;
use std::sync::Arc;

use super::checkpoint::States;
use super::dynamics::{Advanced, Dynamic, with_colliders};
use super::snapshot::{Body, Field, Snapshot, Swarm, Totals};
use crate::cancel::Watch;
use crate::error::Result;
use crate::geometry::TriMesh;
use crate::gpu::Gpu;
use crate::mpm::{Figure, Sheet, Solver, just_after_start};
use crate::profile::Profile;
use crate::render::{Look, Plane, Role};
use crate::scene::{Behaviour, Grid, ParticleBody, Scene, Shell, SolidBody};

pub(super) struct Particles<'a> {
    scene: &'a Arc<Scene>,
    grid: Grid,
    pub solver: Solver,
}

impl<'a> Particles<'a> {
    pub fn new(
        scene: &'a Arc<Scene>,
        grid: Grid,
        gpu: Option<&Gpu>,
        profile: &Profile,
    ) -> Result<Self> {
        Ok(Self { scene, grid, solver: Solver::new(scene, &grid, gpu, profile)? })
    }
}

impl Dynamic for Particles<'_> {
    fn frame(&self) -> usize {
        self.solver.state().frame
    }

    fn advance_frame(&mut self, tell: Watch<f64>) -> Result<Advanced> {
        let advanced = self.solver.advance_frame(tell)?;
        Ok(Advanced {
            steps: advanced.steps,
            particle_steps: advanced.particle_steps,
            pressure_iterations: advanced.pressure_iterations,
            ..Advanced::default()
        })
    }

    fn save(&self) -> States<'_> {
        States { mpm: Some(Cow::Borrowed(self.solver.state())), ..States::default() }
    }

    fn restore(&mut self, saved: States) -> Result<()> {
        States::require(saved.mpm).map(|state| self.solver.restore(state.into_owned()))
    }

    fn snapshot(&self) -> Snapshot {
        let (scene, reading) = (self.scene, self.solver.reading());
        let (sums, posed) = (reading.sums, just_after_start(scene.time.time_of(self.frame())));
        let mut snapshot = with_colliders(scene, self.frame(), posed, &self.solver.state().forces);
        let floor = self.grid.domain_planes().into_iter().filter(|(_, normal)| normal.y > 0.0);
        snapshot.planes.extend(floor.map(|(point, normal)| Plane { point, normal }));
        let swarms = scene.particles.iter().zip(&reading.clouds).map(|(body, cloud)| Swarm {
            name: body.name.clone(),
            look: look_of(body),
            spacing: self.grid.cell / body.per_axis as f64,
            cloud: cloud.clone(),
        });
        let (soft, hard) = reading.figures.split_at(scene.solids.len());
        let rigids = scene.rigids.iter().zip(hard).map(|(own, figure)| {
            Body::new(&own.name, Role::Subject, true, own.as_in_file(&figure.points))
        });
        let solids = scene.solids.iter().zip(soft).map(solid);
        snapshot.bodies.splice(
            ..0,
            scene.shells.iter().zip(&reading.sheets).map(shell).chain(solids).chain(rigids),
        );
        let of_shells = reading.sheets.iter().flat_map(|sheet| &sheet.pin_displacements);
        let displacements =
            of_shells.chain(soft.iter().flat_map(|own| &own.pin_displacements)).copied();
        snapshot.add_pins(scene, displacements, &self.solver.state().forces);
        let totals = Totals {
            sums,
            triangles: scene.shells.iter().map(|shell| shell.mesh.triangles.len()).sum(),
            tetrahedra: scene.solids.iter().map(|solid| solid.mesh.tetrahedra.len()).sum(),
            rigids: scene.rigids.len(),
            particles: reading.clouds.iter().map(|cloud| cloud.ids.len()).sum(),
        };
        Snapshot { totals, swarms: swarms.collect(), ..snapshot }
    }
}

fn shell((shell, sheet): (&Shell, &Sheet)) -> Body {
    let mesh = TriMesh { positions: sheet.points.clone(), triangles: shell.mesh.triangles.clone() };
    let others: [Field; 2] =
        [("stretch", &|k| sheet.stretches[k]), ("von_mises", &|k| sheet.von_mises[k])];
    Body::of_shell(shell, &mesh, Some(&sheet.velocities), &others, shell.cloth.uvs.clone())
}

fn solid((solid, figure): (&SolidBody, &Figure)) -> Body {
    let others: [Field; 2] =
        [("pressure", &|k| figure.stresses[k][0]), ("von_mises", &|k| figure.stresses[k][1])];
    Body::with_fields(
        &solid.name,
        solid.as_in_file(&figure.points),
        Some(&figure.velocities),
        &others,
    )
}

fn look_of(body: &ParticleBody) -> Look {
    match body.matter.behaviour {
        _ if body.is_tracer => Look::Ink,
        Behaviour::Elastic => Look::Solid,
        Behaviour::Sand { .. } => Look::Sand,
        Behaviour::Snow => Look::Snow,
        Behaviour::Metal { .. } => Look::Metal,
        Behaviour::Water => Look::Water,
    }
}
