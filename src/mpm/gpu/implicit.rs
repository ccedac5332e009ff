//! The launches of backward Euler. The host reads only whether the descent has converged.

use std::sync::Arc;

use super::kernels::ImplicitKernels;
use super::{FORCE_ONLY, OnGpu, Over};
use crate::error::Result;
use crate::gpu::bind;
use crate::mpm::implicit::ImplicitStages;

/// As in `mpm/descent.wgsl`.
#[derive(Clone, Copy)]
pub(super) enum Job {
    Begin,
    Show,
    Residual,
    FirstDirection,
    Multiply,
    Advance,
    Redirect,
}

impl OnGpu {
    fn solver(&self) -> Arc<ImplicitKernels> {
        self.kernels.implicit.clone().expect("the integrator is implicit")
    }

    fn sweep(&mut self, job: Job) {
        let (kernels, Self { stream, store, .. }) = (self.solver(), &mut *self);
        let products = bind![totals: store.products];
        Over::Blocks.launch(stream, store, &kernels.sweep, job as u32, &products);
        self.steer(job);
    }

    /// Takes up the sums of a sweep, if it has any.
    pub(super) fn steer(&mut self, job: Job) {
        let (kernels, Self { stream, store, .. }) = (self.solver(), self);
        if matches!(job, Job::Begin | Job::FirstDirection | Job::Multiply | Job::Advance) {
            Over::Threads(1).launch(
                stream,
                store,
                &kernels.steer,
                job as u32,
                &bind![totals: store.products],
            );
        }
    }

    pub(super) fn tighten(&mut self) {
        self.launch(Over::Threads(1), &self.solver().tighten, 0);
    }

    fn find_impulses(&mut self, is_linear: bool) {
        self.launch(Over::Particles, &self.solver().trial_stress, is_linear.into());
        self.try_shells(is_linear);
        self.launch(Over::BlocksOfBatches, &self.kernels.of_particles().p2g, FORCE_ONLY);
    }
}

impl ImplicitStages for OnGpu {
    fn begin_solve(&mut self) {
        self.sweep(Job::Begin);
        self.launch(Over::Blocks, &self.solver().choose_contacts, Job::Begin as u32);
    }

    fn find_residual(&mut self) {
        self.sweep(Job::Show);
        self.find_impulses(false);
        self.sweep(Job::Residual);
    }

    fn update_contacts(&mut self) {
        self.launch(Over::Blocks, &self.solver().choose_contacts, Job::Residual as u32);
    }

    fn begin_descent(&mut self, is_first: bool) {
        self.sweep(Job::FirstDirection);
        if is_first {
            self.tighten();
        }
    }

    fn descend(&mut self) {
        self.find_impulses(true);
        [Job::Multiply, Job::Advance, Job::Redirect].into_iter().for_each(|job| self.sweep(job));
    }

    fn has_converged(&mut self) -> Result<bool> {
        let descent = self.stream.read(&self.store.descent)?[0];
        self.has_overflowed |= self.stream.overflowed();
        Ok(descent.is_solved != 0)
    }

    fn end_solve(&mut self) {
        self.launch(Over::Blocks, &self.solver().credit_walls, 0);
        self.credit_pins();
    }
}
