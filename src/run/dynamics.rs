//! The material point method, stepped with its work counted, seen as snapshots, and written out.

use std::time::Instant;

use super::checkpoint::MpmCheckpoint;
use super::report::Work;
use super::snapshot::{Body, Effort, Snapshot, Support, Swarm, Totals};
use super::{Event, Listener, Run};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::mpm::{Solver, just_after_start};
use crate::profile::Profile;
use crate::render::{Look, Plane, Role};
use crate::scene::{Behaviour, Collider, ColliderShape, Fingerprint, Grid, ParticleBody, Scene};

pub(super) struct Dynamics<'a> {
    scene: &'a Scene,
    grid: Grid,
    pub solver: Solver<'a>,
    /// Of the latest frame.
    effort: Effort,
}

impl<'a> Dynamics<'a> {
    pub fn new(scene: &'a Scene, grid: Grid, gpu: Option<&Gpu>, profile: &Profile) -> Result<Self> {
        Ok(Self {
            scene,
            grid,
            solver: Solver::new(scene, &grid, gpu, profile)?,
            effort: Effort::default(),
        })
    }

    pub fn frame(&self) -> usize {
        self.solver.state().frame
    }

    pub fn advance_frame(&mut self, work: &mut Work, listener: Listener) -> Result<()> {
        let (begun, frame, last_frame) =
            (Instant::now(), self.frame() + 1, self.scene.time.last_frame);
        let advanced = self
            .solver
            .advance_frame(&mut |share| listener(Event::Stepped { frame, last_frame, share }));
        let seconds = begun.elapsed().as_secs_f64();
        work.seconds += seconds;
        let advanced = advanced?;
        work.steps += advanced.steps;
        work.particle_steps += advanced.particle_steps;
        self.effort = Effort { seconds, steps: advanced.steps };
        Ok(())
    }

    pub fn snapshot(&self) -> Snapshot {
        let (scene, reading) = (self.scene, self.solver.reading());
        let (sums, time) = (reading.sums, scene.time.time_of(self.frame()));
        let posed = just_after_start(time);
        let body = |collider: &Collider| {
            let mesh = collider.as_in_file(&collider.positions(posed))?;
            Some(Body {
                name: collider.name.clone(),
                role: Role::Collider,
                moves: collider.moves(),
                mesh,
            })
        };
        let planes = scene.colliders.iter().filter_map(|collider| match &collider.shape {
            ColliderShape::Plane { point, normal } => {
                Some(collider.pose(posed).place_plane(point, normal))
            }
            ColliderShape::Mesh(_) => None,
        });
        let floor = self.grid.domain_planes().into_iter().filter(|(_, normal)| normal.y > 0.0);
        let swarms = scene.particles.iter().zip(&reading.clouds).map(|(body, cloud)| Swarm {
            name: body.name.clone(),
            look: look_of(body),
            spacing: self.grid.cell / body.per_axis as f64,
            cloud: cloud.clone(),
        });
        let supports =
            scene.colliders.iter().zip(&self.solver.state().forces).map(|(collider, &force)| {
                Support {
                    name: collider.name.clone(),
                    displacement: collider.displacement(posed),
                    force,
                }
            });
        Snapshot {
            frame: self.frame(),
            time,
            level: None,
            effort: self.effort,
            totals: Totals {
                mass: sums.mass,
                kinetic_energy: sums.kinetic_energy,
                elastic_energy: sums.elastic_energy,
                momentum: sums.momentum,
                angular_momentum: sums.angular_momentum,
                triangles: 0,
                particles: reading.clouds.iter().map(|cloud| cloud.ids.len()).sum(),
            },
            bodies: scene.colliders.iter().filter_map(body).collect(),
            swarms: swarms.collect(),
            planes: planes.chain(floor).map(|(point, normal)| Plane { point, normal }).collect(),
            supports: supports.collect(),
        }
    }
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

impl Run<'_> {
    pub(super) fn simulate(&mut self, dynamics: &mut Dynamics) -> Result<()> {
        let fingerprint = Fingerprint::of(self.scene);
        loop {
            let (scene, mpm) = (&self.scene.name, dynamics.solver.state());
            self.output.latest_checkpoint(&MpmCheckpoint {
                scene,
                fingerprint: &fingerprint,
                mpm,
            })?;
            self.output.report(&mut self.report)?;
            if dynamics.frame() == self.scene.time.last_frame {
                break;
            }
            if let Err(error) = dynamics.advance_frame(&mut self.report.work, self.listener) {
                // The failure is what must be told, even if the picture cannot be written.
                drop(self.output.latest_picture("Last good"));
                return Err(error);
            }
            self.output.frame(dynamics.snapshot())?;
        }
        let last = dynamics.snapshot();
        let Work { steps, seconds, .. } = self.report.work;
        (self.listener)(Event::Simulated { particles: last.totals.particles, steps, seconds });
        self.output.final_state(&last)
    }
}
