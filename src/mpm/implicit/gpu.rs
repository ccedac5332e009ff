//! The launches of backward Euler. The host reads only whether the descent has converged.

use crate::error::Result;
use crate::gpu::{Buffer, Kernel, bind, shared};
use crate::mpm::particles::{GpuParticles, Over};
use crate::mpm::shells::GpuShells;
use crate::mpm::step::{ImplicitStages, Steering, Sweep, backward_euler, kernels};

kernels!(Kernels() {
    "mpm/stress" => trial_stress;
    "mpm/implicit" => sweep, choose_contacts, credit_walls;
});

shared! {
    struct Unknown {
        free: [f32; 3],
        mass: f32,
        velocity: [f32; 3],
        diagonal: f32,
        residual: [f32; 3],
        pressed: u32,
        product: [f32; 3],
        is_stuck: u32,
        wall: [f32; 3],
        drag: f32,
        freedom: [[f32; 4]; 3],
        weight: f32,
        _end: [u32; 3],
    }

}

pub(in crate::mpm) struct GpuImplicit {
    kernels: Kernels,
    steering: Steering,
    unknowns: Buffer<Unknown>,
}

impl GpuImplicit {
    pub fn new(GpuParticles { device, store, .. }: &mut GpuParticles) -> Result<Self> {
        store.grid.node_bytes = size_of::<Unknown>();
        Ok(Self {
            kernels: Kernels::new(device)?,
            steering: Steering::new(device)?,
            unknowns: Buffer::default(),
        })
    }

    pub fn solve(
        &mut self,
        particles: &mut GpuParticles,
        shells: Option<&GpuShells>,
    ) -> Result<()> {
        if self.unknowns.len() != particles.store.grid.nodes() {
            particles.device.stream.resize(&mut self.unknowns, particles.store.grid.nodes());
        }
        backward_euler(&mut Solve { implicit: self, particles, shells })
    }
}

struct Solve<'a> {
    implicit: &'a GpuImplicit,
    particles: &'a mut GpuParticles,
    shells: Option<&'a GpuShells>,
}

impl Solve<'_> {
    fn on_nodes(&mut self, kernel: &Kernel, job: Sweep) {
        self.particles.launch(
            Over::Blocks,
            kernel,
            job as u32,
            &bind![unknowns: self.implicit.unknowns],
        );
    }

    fn sweep(&mut self, job: Sweep) {
        let GpuImplicit { kernels, steering, unknowns } = self.implicit;
        self.particles.launch(
            Over::Blocks,
            &kernels.sweep,
            job as u32,
            &bind![unknowns, totals: steering.products],
        );
        steering.steer(&mut self.particles.device, job);
    }

    fn find_impulses(&mut self, is_linear: bool) {
        self.particles.launch(
            Over::Particles,
            &self.implicit.kernels.trial_stress,
            is_linear.into(),
            &[],
        );
        self.shells.inspect(|shells| shells.try_velocities(self.particles, is_linear));
        self.particles.scatter_forces();
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_solve(&mut self) {
        self.sweep(Sweep::Begin);
        self.on_nodes(&self.implicit.kernels.choose_contacts, Sweep::Begin);
    }

    fn find_residual(&mut self) {
        self.sweep(Sweep::Show);
        self.find_impulses(false);
        self.sweep(Sweep::Residual);
    }

    fn update_contacts(&mut self) {
        self.on_nodes(&self.implicit.kernels.choose_contacts, Sweep::Residual);
    }

    fn begin_descent(&mut self, is_first: bool) {
        self.sweep(Sweep::FirstDirection);
        if is_first {
            self.implicit.steering.tighten(&mut self.particles.device);
        }
    }

    fn descend(&mut self) {
        self.find_impulses(true);
        [Sweep::Multiply, Sweep::Advance, Sweep::Redirect]
            .into_iter()
            .for_each(|job| self.sweep(job));
    }

    fn has_converged(&mut self) -> Result<bool> {
        self.particles.device.has_converged()
    }

    fn end_solve(&mut self) {
        self.on_nodes(&self.implicit.kernels.credit_walls, Sweep::Begin);
        self.shells.inspect(|shells| shells.credit_pins(self.particles));
    }
}
