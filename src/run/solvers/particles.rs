//! The material point method, seen as snapshots.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Solver, Stages, States, require, stepped};
use crate::agreement::Agreement;
use crate::cancel::Watch;
use crate::error::Result;
use crate::geometry::TriMesh;
use crate::geometry::skin::skin;
use crate::mpm::{self, Figure, Sheet};
use crate::profile::Profile;
use crate::render::{Look, Plane, Role};
use crate::run::event::Event;
use crate::run::layout::surface_of;
use crate::run::snapshot::{Body, Field, ParticleSet, Snapshot, Totals};
use crate::run::work::Advanced;
use crate::scene::{Behaviour, Grid, ParticleBody, Scene, Shell, SolidBody};

pub(super) struct Particles {
    scene: Arc<Scene>,
    grid: Grid,
    solver: mpm::Solver,
}

/// It takes too many steps to have a twin. Its stages are compared, and then timed, by its probe.
pub(super) fn start(
    scene: &Arc<Scene>,
    grid: Grid,
    stages: Stages,
    profile: &Profile,
) -> Result<Particles> {
    let profile = if matches!(stages, Stages::Twin(..)) { &Profile::default() } else { profile };
    let solver = mpm::Solver::new(scene, &grid, stages.gpu(), profile)?;
    Ok(Particles { scene: scene.clone(), grid, solver })
}

impl Solver for Particles {
    fn frame(&self) -> usize {
        self.solver.state().frame
    }

    fn advance(&mut self, _: usize, watch: Watch<Event<'static>>) -> Result<Advanced> {
        let (time, from) = (self.scene.time, self.frame());
        let advanced = self.solver.advance_frame(&mut |share| watch(stepped(time, from, share)))?;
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
        require(saved.mpm).map(|state| self.solver.restore(state.into_owned()))
    }

    fn probe(&mut self, profiles: [&Profile; 2], agreement: &Agreement) -> Result<()> {
        self.solver.probe(profiles, agreement)
    }

    fn snapshot(&self) -> Snapshot {
        let (scene, diagnostics) = (&self.scene, self.solver.diagnostics());
        let sums = diagnostics.sums;
        let mut snapshot = Snapshot::of_colliders(scene, self.frame(), &self.solver.state().forces);
        let floor = self.grid.domain_planes().into_iter().filter(|(_, normal)| normal.y > 0.0);
        snapshot.planes.extend(floor.map(|(point, normal)| Plane { point, normal }));
        let particle_sets =
            scene.particles.iter().zip(&diagnostics.clouds).map(|(body, cloud)| ParticleSet {
                name: body.name.clone(),
                look: look_of(body),
                spacing: self.grid.cell / body.per_axis as f64,
                cloud: cloud.clone(),
                surface: body.has_surface.then(|| {
                    let mesh = skin(&cloud.points, self.grid.cell / body.per_axis as f64);
                    Body::new(&surface_of(&body.name), Role::Skin(look_of(body)), true, mesh).into()
                }),
            });
        let (soft, hard) = diagnostics.figures.split_at(scene.solids.len());
        let rigids = scene.rigids.iter().zip(hard).map(|(rigid, figure)| {
            Body::new(&rigid.name, Role::Subject, true, rigid.as_in_file(&figure.points))
        });
        let solids = scene.solids.iter().zip(soft).map(solid);
        snapshot.bodies.splice(
            ..0,
            scene.shells.iter().zip(&diagnostics.sheets).map(shell).chain(solids).chain(rigids),
        );
        let of_shells = diagnostics.sheets.iter().flat_map(|sheet| &sheet.pin_displacements);
        let displacements =
            of_shells.chain(soft.iter().flat_map(|figure| &figure.pin_displacements)).copied();
        snapshot.add_pins(scene, displacements, &self.solver.state().forces);
        let totals = Totals {
            sums,
            triangles: scene.shells.iter().map(|shell| shell.mesh.triangles.len()).sum(),
            tetrahedra: scene.solids.iter().map(|solid| solid.mesh.tetrahedra.len()).sum(),
            rigids: scene.rigids.len(),
            particles: diagnostics.clouds.iter().map(|cloud| cloud.ids.len()).sum(),
        };
        Snapshot { totals, particle_sets: particle_sets.collect(), ..snapshot }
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
