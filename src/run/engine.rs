//! The solver that a scene asks for, on the back end that was chosen.

use std::sync::Arc;

use super::checkpoint::States;
use super::dynamics::{self, Dynamic};
use super::particles::Particles;
use super::snapshot::{Effort, Snapshot};
use super::statics::Statics;
use super::work::Work;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::profile::Profile;
use crate::scene::{Method, Scene};
use crate::{cloth, progressive};

pub(crate) struct Engine<'a> {
    scene: &'a Arc<Scene>,
    pub(super) solver: Solver<'a>,
    /// Of the frame that was restored.
    pub(super) effort: Effort,
}

pub(super) enum Solver<'a> {
    Statics(Box<Statics<'a>>),
    Dynamic(Box<dyn Dynamic + 'a>),
}

impl<'a> Engine<'a> {
    /// At frame 0, with its kernels compiled.
    pub fn new(scene: &'a Arc<Scene>, gpu: Option<&Gpu>, profile: &Profile) -> Result<Self> {
        let solver = match scene.method {
            Method::Progressive => {
                let backend =
                    gpu.map(|gpu| progressive::Backend::gpu(gpu, scene, profile)).transpose()?;
                Solver::Statics(Box::new(Statics::new(scene, backend, profile)))
            }
            Method::Cloth(adaptation) => {
                let backend = match gpu {
                    Some(gpu) => cloth::Backend::gpu(gpu, adaptation, profile)?,
                    None => cloth::Backend::cpu(profile),
                };
                Solver::Dynamic(Box::new(cloth::Solver::new(scene, adaptation, backend, profile)?))
            }
            Method::Mpm(grid) => {
                Solver::Dynamic(Box::new(Particles::new(scene, grid, gpu, profile)?))
            }
        };
        gpu.map_or(Ok(()), Gpu::compile).map(|()| Self::of(scene, solver))
    }

    pub(super) fn of(scene: &'a Arc<Scene>, solver: Solver<'a>) -> Self {
        Self { scene, solver, effort: Effort::default() }
    }

    pub fn is_done(&self) -> bool {
        match &self.solver {
            Solver::Statics(statics) => statics.is_done(),
            Solver::Dynamic(solver) => solver.frame() == self.scene.time.last_frame,
        }
    }

    /// One frame or one level, with nobody to tell of it.
    pub fn advance(&mut self, work: &mut Work, cancel: &Cancel) -> Result<()> {
        let listener = &mut |_: super::Event| {};
        match &mut self.solver {
            Solver::Statics(statics) => statics.advance(work, listener, cancel),
            Solver::Dynamic(solver) => {
                dynamics::advance(&mut **solver, self.scene, work, listener, cancel).map(drop)
            }
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        match &self.solver {
            Solver::Statics(statics) => statics.on_full_mesh(),
            Solver::Dynamic(solver) => solver.snapshot(),
        }
    }

    pub(super) fn restore(&mut self, saved: States) -> Result<()> {
        self.effort = saved.effort;
        match &mut self.solver {
            Solver::Statics(statics) => statics
                .restore(States::require(saved.progressive)?)
                .map(|()| statics.effort = saved.effort),
            Solver::Dynamic(solver) => solver.restore(saved),
        }
    }
}
