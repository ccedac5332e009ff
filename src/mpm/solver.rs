//! The solver: a frame's plan is made on the host, and a back end steps through it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::cpu::CpuBackend;
use super::diagnostics::Diagnostics;
use super::gpu::GpuBackend;
use super::liquid::squeezed;
use super::particles::{Emitter, Fills, Particles, Seed, births, plant, start_of};
use super::parts::Parts;
use super::plan::Plan;
use super::stages::{Backend, stages_of};
use super::step::{Clock, RUNAWAY, SQUEEZED, STALLED, Schedule};
use crate::cancel::Watch;
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::gpu::Gpu;
use crate::profile::{Device, Profile};
use crate::scene::{Grid, Scene};

/// How often a frame is begun again with half the step, if an implicit step does not converge.
const HALVINGS: usize = 5;

/// All that it takes to go on from a frame.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    pub frame: usize,
    pub(super) particles: Particles,
    /// On each collider and then on each pin, averaged over the frame.
    pub forces: Vec<Vec3>,
}

/// The work of one frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Advanced {
    pub steps: usize,
    pub particle_steps: u64,
    pub pressure_iterations: u64,
}

pub(crate) struct Solver {
    scene: Arc<Scene>,
    pub(super) parts: Parts,
    emitters: Vec<Emitter>,
    /// What each body spins about.
    centres: Vec<Vec3>,
    pub(super) stages: Box<dyn Backend + Send>,
    /// Whether the back end still has the particles of `state`.
    pub(super) is_resident: bool,
    profile: Profile,
    device: Device,
    pub(super) state: State,
    diagnostics: Diagnostics,
}

impl Solver {
    pub fn new(
        scene: &Arc<Scene>,
        grid: &Grid,
        gpu: Option<&Gpu>,
        profile: &Profile,
    ) -> Result<Self> {
        let (parts, Fills { points, centres }) = Parts::new(scene, grid)?;
        let Parts { model, shells, bodies, .. } = &parts;
        let (mut particles, mut emitters) = (Particles::new(model.stencil), Vec::new());
        shells.plant(scene, model, &mut particles);
        particles.bodies = bodies.at_start.clone().motion();
        for ((number, body), mut points) in scene.particles.iter().enumerate().zip(points) {
            if start_of(body) == 0.0 {
                let seeds = points.drain(..).map(|point| Seed { body: number, point });
                plant(seeds, &centres, scene, model, &mut particles);
            }
            if body.emit.is_some() {
                emitters.push(Emitter::new(scene, grid, number, points));
            }
        }
        Ok(Self {
            stages: match gpu {
                Some(gpu) => Box::new(GpuBackend::new(gpu, &parts)?),
                None => Box::new(CpuBackend::new(&parts)),
            },
            is_resident: false,
            profile: profile.clone(),
            device: if gpu.is_some() { Device::Gpu } else { Device::Cpu },
            diagnostics: Diagnostics::of(&particles, scene, &parts),
            state: State { frame: 0, particles, forces: vec![Vec3::zeros(); model.holders - 1] },
            scene: scene.clone(),
            parts,
            emitters,
            centres,
        })
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// `state` must have been saved from the same scene.
    pub fn restore(&mut self, state: State) {
        self.diagnostics = Diagnostics::of(&state.particles, &self.scene, &self.parts);
        (self.state, self.is_resident) = (state, false);
    }

    /// `progress` is told what share of the frame is done. After a failure the state is lost, and
    /// the diagnostics are still those of the last good frame.
    pub fn advance_frame(&mut self, progress: Watch<f64>) -> Result<Advanced> {
        let frame = self.state.frame;
        self.step_through_frame(progress).map_err(|error| match error {
            Error::Simulation(cause) => Error::Simulation(format!(
                "frame {} failed: {cause}; the last good frame is {frame}",
                frame + 1
            )),
            other => other,
        })
    }

    /// Returns the clock at the end, or at a fault. `laps` gets the seconds that each stage took, in the
    /// steps that were timed.
    fn follow(
        &mut self,
        plan: &Arc<Plan>,
        laps: &mut BTreeMap<&'static str, f64>,
        progress: Watch<f64>,
    ) -> Result<Clock> {
        let (stages, schedule, mut clock) = (self.stages.as_mut(), &plan.schedule, plan.start);
        let is_unchanged = std::mem::take(&mut self.is_resident) && plan.births.is_empty();
        stages.begin_frame(plan.clone(), &self.state.particles, is_unchanged);
        stages.wait()?;
        while !clock.is_over() {
            for _ in 0..stages.steps_ahead(clock.steps_left(schedule) as usize) {
                // A GPU must be waited for.
                let is_timed = self.device == Device::Cpu || laps.is_empty();
                for (stage, name) in stages_of(&self.parts) {
                    let begun = Instant::now();
                    stages.run(stage)?;
                    if is_timed {
                        stages.wait()?;
                        *laps.entry(name).or_default() += begun.elapsed().as_secs_f64();
                    }
                }
            }
            clock = stages.clock()?;
            progress(f64::from(clock.next_time(schedule) / schedule.seconds))?;
        }
        Ok(clock)
    }

    fn step_through_frame(&mut self, progress: Watch<f64>) -> Result<Advanced> {
        let (mut plan, begun, mut laps) = (self.plan(), Instant::now(), BTreeMap::new());
        let mut clock = self.follow(&plan, &mut laps, progress)?;
        for _ in 0..HALVINGS {
            if clock.fault == STALLED && plan.schedule.fixed_steps == 0 {
                plan = self.plan_with(plan.births.clone(), f64::from(clock.dt) / 2.0);
                clock = self.follow(&plan, &mut laps, progress)?;
            }
        }
        self.require_sound(&clock, &plan.schedule)?;
        let mut impulses = self.stages.end_frame(&mut self.state.particles)?;
        // Nobody asks for the domain's.
        impulses.remove(self.parts.walls.colliders);
        self.record(&laps, begun.elapsed().as_secs_f64(), clock.steps);

        let read = || Diagnostics::of(&self.state.particles, &self.scene, &self.parts);
        let diagnostics = self.profile.time("reading", Device::Cpu, read);
        if !diagnostics.is_finite() {
            return Err(Error::Simulation(format!(
                "a stress is no longer finite; {}",
                self.remedy()
            )));
        }
        let to_force =
            self.parts.model.mass_unit * self.parts.model.grid.cell * self.scene.time.fps;
        self.state.forces = impulses.into_iter().map(|impulse| impulse * to_force).collect();
        (self.state.frame, self.diagnostics, self.is_resident) =
            (self.state.frame + 1, diagnostics, true);
        Ok(Advanced {
            steps: clock.steps as usize,
            particle_steps: clock.particle_steps(),
            pressure_iterations: self.stages.pressure_iterations(),
        })
    }

    /// Also appends the particles that the frame will give birth to.
    fn plan(&mut self) -> Arc<Plan> {
        let Self { scene, parts: Parts { model, .. }, state, .. } = self;
        let [from, to] = [0, 1].map(|k| scene.time.time_of(state.frame + k));
        let born = births(&self.emitters, scene, &model.grid, from..to);
        plant(born.iter().map(|birth| birth.1), &self.centres, scene, model, &mut state.particles);
        self.plan_with(born.iter().map(|birth| (birth.0 - from) as f32).collect(), f64::INFINITY)
    }

    pub(super) fn plan_with(&self, births: Vec<f32>, longest_step: f64) -> Arc<Plan> {
        let Self { scene, parts, state, diagnostics, .. } = self;
        Arc::new(Plan::new(
            scene,
            parts,
            state.frame,
            diagnostics.speeds,
            &state.particles,
            births,
            longest_step,
        ))
    }

    fn require_sound(&self, clock: &Clock, schedule: &Schedule) -> Result<()> {
        let speed = f64::from(clock.speed) * self.parts.model.grid.cell;
        let cause = match clock.fault.max(clock.fault_now(schedule)) {
            0 => return Ok(()),
            STALLED => "an implicit step did not converge".into(),
            SQUEEZED => return Err(squeezed()),
            RUNAWAY if !speed.is_finite() => "a velocity is no longer finite".into(),
            RUNAWAY if schedule.fixed_steps > 0 => {
                format!("matter at {speed:.3e} m/s would go too far in one step")
            }
            RUNAWAY => format!("matter has run away, at {speed:.3e} m/s"),
            _ => "elastic matter is stretched or crushed beyond all measure".into(),
        };
        Err(Error::Simulation(format!("{cause}; {}", self.remedy())))
    }

    fn remedy(&self) -> String {
        let step = match self.scene.time.step {
            Some(_) => "shorten or remove `time.step`",
            None => "lower `grid.cfl`",
        };
        let step = match self.scene.shells.is_empty() {
            true => step.into(),
            false => format!("ease what loads the shells, which may burst or tear, or {step}"),
        };
        let has_quadratic_modes = self.parts.model.stencil.orders() > 2;
        format!("{step}{}", if has_quadratic_modes { ", or use fewer `grid.modes`" } else { "" })
    }

    /// Shares a frame's seconds among the stages as the timed steps were shared.
    fn record(&self, laps: &BTreeMap<&'static str, f64>, seconds: f64, steps: u32) {
        let timed = laps.values().sum::<f64>().max(f64::MIN_POSITIVE);
        for (stage, lap) in laps {
            self.profile.add(stage, self.device, seconds * lap / timed, steps.into());
        }
    }
}
