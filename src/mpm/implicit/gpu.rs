//! The launches of backward Euler.

use super::cpu::MAX_DRAG;
use crate::error::Result;
use crate::gpu::{Binding, Buffer, Kernel, Library, bind, buffers, shared, wgsl};
use crate::linear::conjugate_gradients::{GpuSolver, GpuSystem, Workspace, on_gpu};
use crate::mpm::particles::{GpuParticles, Over};
use crate::mpm::shells::GpuShells;
use crate::mpm::step::{ImplicitStages, backward_euler, batch_after, kernels};

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::particles::WGSL;
    "mpm/implicit" { MAX_DRAG },
};

kernels!(Kernels() {
    "mpm/stress" => trial_stress;
    "mpm/implicit" => begin_step, choose_contacts, find_residual, credit_walls;
    "mpm/implicit" => start, multiply, precondition;
});

shared! {
    struct Unknown {
        free: [f32; 3],
        mass: f32,
        wall: [f32; 3],
        drag: f32,
        freedom: [[f32; 4]; 3],
        diagonal: f32,
        pressed: u32,
        is_stuck: u32,
        weight: f32,
    }
}

buffers! {
    /// The solution is the grid's velocities.
    struct Buffers {
        unknowns: Buffer<Unknown>,
        residual: Buffer<[f32; 4]>,
        direction: Buffer<[f32; 4]>,
        product: Buffer<[f32; 4]>,
        preconditioned: Buffer<[f32; 4]>,
    }
}

pub(in crate::mpm) struct GpuImplicit {
    kernels: Kernels,
    buffers: Buffers,
    solver: GpuSolver,
}

impl GpuImplicit {
    pub fn new(GpuParticles { device, grid, .. }: &mut GpuParticles) -> Result<Self> {
        grid.node_bytes = size_of::<Unknown>();
        let solver = GpuSolver::new(&mut device.stream, true)?;
        Ok(Self { kernels: Kernels::new(device)?, buffers: Buffers::default(), solver })
    }

    pub fn solve(
        &mut self,
        particles: &mut GpuParticles,
        shells: Option<&GpuShells>,
    ) -> Result<bool> {
        let (Self { kernels, buffers, solver }, nodes) = (self, particles.grid.nodes());
        if buffers.unknowns.len() != nodes {
            let Buffers { unknowns, residual, direction, product, preconditioned } = buffers;
            particles.device.stream.resize(unknowns, nodes);
            for vector in [residual, direction, product, preconditioned] {
                particles.device.stream.resize(vector, nodes);
            }
        }
        backward_euler(&mut Solve { kernels, buffers, solver, particles, shells }, on_gpu)
    }
}

struct Solve<'a> {
    kernels: &'a Kernels,
    buffers: &'a Buffers,
    solver: &'a mut GpuSolver,
    particles: &'a mut GpuParticles,
    shells: Option<&'a GpuShells>,
}

impl Solve<'_> {
    fn on_nodes(&mut self, kernel: &Kernel, job: u32) {
        self.particles.launch(Over::Blocks, kernel, job, &self.buffers.bindings());
    }

    /// With the solver's totals in place of those of the colliders.
    fn sum_over_nodes(&mut self, kernel: &Kernel) {
        let bindings = [&self.solver.bindings()[..], &self.buffers.bindings()].concat();
        self.particles.launch(Over::Blocks, kernel, 0, &bindings);
    }

    /// Of the solution, or with `is_linear` only the change that the direction would make.
    fn find_impulses(&mut self, is_linear: bool) {
        let direction = bind![velocities: self.buffers.direction];
        let tried: &[Binding] = if is_linear { &direction } else { &[] };
        self.particles.launch(Over::Particles, &self.kernels.trial_stress, is_linear.into(), tried);
        self.shells.inspect(|shells| shells.try_velocities(self.particles, is_linear, tried));
        self.particles.scatter_forces();
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_step(&mut self) {
        self.on_nodes(&self.kernels.begin_step, 0);
        self.on_nodes(&self.kernels.choose_contacts, true.into());
    }

    fn find_residual(&mut self) {
        self.find_impulses(false);
        self.on_nodes(&self.kernels.find_residual, 0);
    }

    fn update_contacts(&mut self) {
        self.on_nodes(&self.kernels.choose_contacts, false.into());
    }

    fn end_step(&mut self) {
        self.on_nodes(&self.kernels.credit_walls, 0);
        self.shells.inspect(|shells| shells.credit_pins(self.particles));
    }
}

impl GpuSystem for Solve<'_> {
    fn workspace(&mut self) -> Workspace<'_> {
        let GpuParticles { device, grid, .. } = self.particles;
        let Buffers { residual, direction, product, preconditioned, .. } = self.buffers;
        let vectors = [&grid.buffers.velocities, residual, direction, product, preconditioned];
        Workspace::new(&mut device.stream, self.solver, vectors)
    }

    fn start(&mut self) {
        self.on_nodes(&self.kernels.start, 0);
    }

    fn multiply(&mut self) {
        self.find_impulses(true);
        self.sum_over_nodes(&self.kernels.multiply);
    }

    fn precondition(&mut self) {
        self.sum_over_nodes(&self.kernels.precondition);
    }

    fn batch(&self, done: Option<u32>) -> u32 {
        batch_after(done)
    }
}
