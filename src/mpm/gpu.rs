//! The parts on a GPU, and which of them does each stage. A frame's steps are recorded ahead, and the
//! device decides how long each is.

use std::sync::Arc;

use super::bodies::GpuBodies;
use super::grid::GpuGrid;
use super::implicit::GpuImplicit;
use super::liquid::GpuLiquid;
use super::model::Material;
use super::particles::{GpuParticles, Particles};
use super::parts::Parts;
use super::plan::Plan;
use super::shells::GpuShells;
use super::stages::{Backend, Shown, Stage};
use super::step::{Clock, Device, STALLED};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::Gpu;

#[cfg(test)]
pub(crate) const WGSL: crate::gpu::Library = crate::gpu::wgsl! {
    use super::bodies::WGSL;
    use super::implicit::WGSL;
    use super::liquid::WGSL;
    use super::shells::WGSL;
};

/// The most steps that are recorded between two looks at the clock.
const MAX_AHEAD: usize = 200;

pub(super) struct GpuBackend {
    particles: GpuParticles,
    shells: Option<GpuShells>,
    bodies: Option<GpuBodies>,
    implicit: Option<GpuImplicit>,
    liquid: Option<GpuLiquid>,
    /// Whether an implicit step of this frame has not converged.
    has_stalled: bool,
    /// Whether a step has readbacks of its own.
    has_solve: bool,
    is_adaptive: bool,
}

/// Those that the kernels are compiled for.
fn constants(Parts { model, walls, shells, bodies, .. }: &Parts) -> Vec<(&'static str, String)> {
    let (stencil, whole) = (model.stencil, |count: usize| format!("{count}u"));
    let degrees = stencil.degrees().iter().map(|[a, b, c]| format!("vec3u({a}, {b}, {c})"));
    vec![
        ("DIMENSION", whole(stencil.dimension)),
        ("WIDTH", whole(stencil.width)),
        ("DEPTH", whole(stencil.depth())),
        ("MARGIN", format!("{:?}", stencil.margin())),
        ("MODES", whole(stencil.modes)),
        ("DEGREES", format!("array({})", Vec::from_iter(degrees).join(", "))),
        ("ORDERS", whole(stencil.orders())),
        ("KEPT_MODES", whole(model.grid.modes)),
        ("HAS_FLIP", model.has_flip(None).to_string()),
        ("HAS_TRACERS", model.materials.iter().any(Material::is_tracer).to_string()),
        (
            "KINDS",
            whole(model.materials.iter().fold(0, |kinds, material| kinds | 1 << material.kind)),
        ),
        ("HAS_MEDIA", model.media.iter().any(|medium| medium.number > 0).to_string()),
        ("HAS_CONTACT", model.has_contact().to_string()),
        ("HAS_SURVEY", model.has_survey().to_string()),
        ("HAS_SHELLS", (shells.particles() > 0).to_string()),
        ("HAS_BODIES", (!bodies.is_empty()).to_string()),
        ("SHIFT", whole(GpuGrid::side(model).ilog2() as usize)),
        ("FIELDS", whole(walls.fields())),
    ]
}

impl GpuBackend {
    pub fn new(gpu: &Gpu, parts: &Parts) -> Result<Self> {
        let Parts { model, walls, shells, bodies, outlines } = parts;
        let (grid, has_shells) = (&model.grid, shells.particles() > 0);
        let device = Device::new(gpu, model, constants(parts));
        let mut particles = GpuParticles::new(device, model, walls, outlines, has_shells)?;
        let implicit =
            (grid.is_implicit && model.uses_grid()).then(|| GpuImplicit::new(&mut particles));
        let device = &mut particles.device;
        let shells = has_shells.then(|| GpuShells::new(device, shells, grid.is_implicit));
        let bodies = (!bodies.is_empty()).then(|| GpuBodies::new(&mut particles, bodies, model));
        Ok(Self {
            shells: shells.transpose()?,
            bodies: bodies.transpose()?,
            implicit: implicit.transpose()?,
            liquid: grid
                .is_liquid
                .then(|| GpuLiquid::new(&mut particles.device, model, walls))
                .transpose()?,
            particles,
            has_solve: grid.is_implicit || grid.is_liquid,
            is_adaptive: false,
            has_stalled: false,
        })
    }
}

impl Backend for GpuBackend {
    fn begin_frame(&mut self, plan: Arc<Plan>, particles: &Particles, is_unchanged: bool) {
        (self.is_adaptive, self.has_stalled) = (plan.schedule.fixed_steps == 0, false);
        let changed = (!is_unchanged).then_some(particles);
        changed.inspect(|particles| self.particles.write(particles));
        let GpuParticles { device, walls, .. } = &mut self.particles;
        walls.begin_frame(device, &plan.path);
        if let Some(shells) = &mut self.shells {
            shells.begin_frame(&mut device.stream, &plan.course, changed);
        }
        if let Some(bodies) = &mut self.bodies {
            bodies.begin_frame(&mut device.stream, &plan.solid_course, changed);
        }
        self.liquid.iter_mut().for_each(GpuLiquid::begin_frame);
        device.begin_frame(plan.start, plan.schedule, &plan.path.knots, &plan.births);
    }

    fn end_frame(&mut self, particles: &mut Particles) -> Result<Vec<Vec3>> {
        let impulses = self.particles.end_frame(particles)?;
        if let Some(bodies) = &self.bodies {
            particles.bodies = bodies.read(&mut self.particles.device.stream)?.motion();
        }
        if let Some(shells) = &self.shells {
            shells.store_plastic_strains(&mut self.particles.device.stream, particles)?;
        }
        if let Some(liquid) = &self.liquid {
            liquid.end_frame(&mut self.particles, particles)?;
        }
        Ok(impulses)
    }

    fn run(&mut self, stage: Stage) -> Result<()> {
        let Self { particles, shells, bodies, implicit, liquid, has_stalled, .. } = self;
        match (stage, bodies, liquid) {
            (Stage::Binning, ..) => particles.binning(),
            (Stage::Walls, _, liquid) => {
                particles.walls();
                liquid.iter_mut().for_each(|liquid| liquid.walls(particles));
            }
            (Stage::Search, Some(bodies), _) => bodies.search(particles),
            (Stage::Bodies, Some(bodies), _) => *has_stalled |= !bodies.accelerate(particles)?,
            (Stage::P2g, _, None) => particles.p2g(),
            (Stage::Coupling, Some(bodies), _) => bodies.coupling(particles),
            (Stage::GridUpdate, _, None) => match implicit {
                Some(implicit) => *has_stalled |= !implicit.solve(particles, shells.as_ref())?,
                None => particles.grid_update(),
            },
            (Stage::Contact, Some(bodies), _) => bodies.contact(particles),
            (Stage::G2p, _, None) => particles.g2p(),
            (Stage::Shells, ..) => shells.iter().for_each(|shells| shells.finish_step(particles)),
            (Stage::P2g, _, Some(liquid)) => liquid.p2g(particles),
            (Stage::GridUpdate, _, Some(liquid)) => liquid.grid_update(particles),
            (Stage::Volume, _, Some(liquid)) => liquid.correct_volume(particles),
            (Stage::Pressure, _, Some(liquid)) => liquid.project(particles)?,
            (Stage::Viscosity, _, Some(liquid)) => liquid.diffuse(particles),
            (Stage::Extrapolation, _, Some(liquid)) => liquid.extrapolation(particles),
            (Stage::G2p, _, Some(liquid)) => liquid.g2p(particles),
            _ => unreachable!("a step has only the stages of its parts"),
        }
        Ok(())
    }

    fn show(&mut self, stage: Stage) -> Result<Shown> {
        let GpuParticles { device, grid, .. } = &mut self.particles;
        Ok(match (stage, &self.bodies, &self.liquid) {
            (.., Some(liquid)) => Shown::of_liquid(stage, liquid.snapshot(device)?),
            (Stage::P2g, ..) => Shown::Momenta(grid.momenta(device)?),
            (Stage::GridUpdate, ..) => Shown::Velocities(grid.velocities(device)?),
            (_, Some(bodies), _) => Shown::of_bodies(stage, &bodies.read(&mut device.stream)?),
            _ => Shown::Nothing,
        })
    }

    fn clock(&mut self) -> Result<Clock> {
        let clock = self.particles.clock()?;
        Ok(if self.has_stalled { Clock { fault: STALLED, ..clock } } else { clock })
    }

    fn pressure_iterations(&self) -> u64 {
        self.liquid.as_ref().map_or(0, |liquid| liquid.iterations)
    }

    fn steps_ahead(&self, left: usize) -> usize {
        // A step with nothing to do costs less than a readback, unless it has readbacks of its own.
        match (self.has_solve, self.is_adaptive) {
            (true, _) => 1,
            (_, true) => (left + left / 8 + 2).clamp(10, MAX_AHEAD),
            _ => left.min(MAX_AHEAD),
        }
    }

    fn wait(&mut self) -> Result<()> {
        self.particles.device.stream.wait()
    }
}
