//! The parts on the CPU, and which of them does each stage.

use std::sync::Arc;

use super::bodies::CpuBodies;
use super::implicit::CpuImplicit;
use super::liquid::CpuLiquid;
use super::particles::{CpuParticles, Particles};
use super::parts::Parts;
use super::plan::Plan;
use super::shells::CpuShells;
use super::stages::{Backend, Shown, Stage};
use super::step::{Clock, STALLED};
use crate::error::Result;
use crate::geometry::Vec3;

pub(super) struct CpuBackend {
    plan: Option<Arc<Plan>>,
    particles: CpuParticles,
    shells: CpuShells,
    bodies: CpuBodies,
    implicit: Option<CpuImplicit>,
    liquid: Option<CpuLiquid>,
    /// Whether an implicit step of this frame has not converged.
    has_stalled: bool,
}

impl CpuBackend {
    pub fn new(Parts { model, walls, shells, bodies, outlines }: &Parts) -> Self {
        Self {
            plan: None,
            has_stalled: false,
            particles: CpuParticles::new(model, walls, outlines),
            shells: CpuShells::new(shells),
            bodies: CpuBodies::new(bodies),
            implicit: model.grid.is_implicit.then(CpuImplicit::default),
            liquid: model.grid.is_liquid.then(|| CpuLiquid::new(model)),
        }
    }
}

impl Backend for CpuBackend {
    fn begin_frame(&mut self, plan: Arc<Plan>, particles: &Particles, _: bool) {
        self.particles.begin_frame(plan.start, particles, plan.schedule.initial);
        self.shells.load(particles);
        self.bodies.load(&particles.bodies);
        self.liquid.iter_mut().for_each(CpuLiquid::begin_frame);
        (self.plan, self.has_stalled) = (Some(plan), false);
    }

    fn end_frame(&mut self, particles: &mut Particles) -> Result<Vec<Vec3>> {
        let impulses = self.particles.end_frame(particles);
        self.shells.store_plastic_strains(particles);
        particles.bodies = self.bodies.state.motion();
        if let Some(liquid) = &mut self.liquid {
            liquid.end_frame(&self.particles, particles)?;
        }
        Ok(impulses)
    }

    fn run(&mut self, stage: Stage) -> Result<()> {
        let Self { plan, particles, shells, bodies, implicit, liquid, has_stalled } = self;
        let Plan { schedule, path, course, solid_course, births, .. } =
            plan.as_deref().expect("a frame has begun");
        match (stage, liquid) {
            (Stage::Binning, _) => particles.binning(schedule, &path.knots, births),
            (Stage::Walls, liquid) => {
                particles.walls(path);
                liquid.iter_mut().for_each(|liquid| liquid.walls(particles, path));
            }
            (Stage::Search, None) => bodies.search(particles, path),
            (Stage::Bodies, None) => {
                *has_stalled |= !bodies.accelerate(particles, solid_course, schedule)?
            }
            (Stage::P2g, None) => particles.p2g(),
            (Stage::Coupling, None) => bodies.coupling(particles),
            (Stage::GridUpdate, None) => match implicit {
                Some(implicit) => *has_stalled |= !implicit.solve(particles, shells, course)?,
                None => particles.grid_update(),
            },
            (Stage::Contact, None) => bodies.contact(particles, solid_course, schedule),
            (Stage::G2p, None) => particles.g2p(&|block, model| shells.copy_out(block, model)),
            (Stage::Shells, None) => shells.finish_step(particles, course),
            (Stage::P2g, Some(liquid)) => liquid.p2g(particles),
            (Stage::GridUpdate, Some(liquid)) => liquid.grid_update(particles),
            (Stage::Volume, Some(liquid)) => liquid.correct_volume(particles),
            (Stage::Pressure, Some(liquid)) => liquid.project(particles)?,
            (Stage::Viscosity, Some(liquid)) => liquid.diffuse(particles, schedule.nominal_step),
            (Stage::Extrapolation, Some(liquid)) => liquid.extrapolation(),
            (Stage::G2p, Some(liquid)) => liquid.g2p(particles),
            _ => unreachable!("a step has only the stages of its parts"),
        }
        Ok(())
    }

    fn show(&mut self, stage: Stage) -> Result<Shown> {
        let particles = &self.particles;
        Ok(match (stage, &self.liquid) {
            (_, Some(liquid)) => Shown::of_liquid(stage, liquid.snapshot()),
            (Stage::P2g, _) => Shown::Momenta(particles.momenta()),
            (Stage::GridUpdate, _) => {
                Shown::Velocities(particles.grid.list(&particles.flow.velocities))
            }
            _ => Shown::of_bodies(stage, &self.bodies.state),
        })
    }

    fn clock(&mut self) -> Result<Clock> {
        let clock = self.particles.clock()?;
        Ok(if self.has_stalled { Clock { fault: STALLED, ..clock } } else { clock })
    }

    fn pressure_iterations(&self) -> u64 {
        self.liquid.as_ref().map_or(0, |liquid| liquid.iterations)
    }

    fn steps_ahead(&self, _: usize) -> usize {
        1
    }

    fn wait(&mut self) -> Result<()> {
        Ok(())
    }
}
