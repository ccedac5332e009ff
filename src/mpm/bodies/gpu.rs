//! The arrays of solids and rigid bodies on the device, and their launches.

use std::sync::Arc;

use super::cpu::contact::{GENTLE, GRASP, NEAR, OVERHANG, ROLL};
use super::cpu::coupling::DEEPEST;
use super::cpu::impulses::{FIRMNESS, ONSET, RECOVERY};
use super::cpu::rounds::{ROUNDS, SETTLED};
use super::cpu::search::{CRUSHED, FACING, RANGE, SIGHT};
use super::cpu::wetting::{BESIDE, THICK};
use super::elasticity::MAX_ITERATIONS;
use super::motion::BodyState;
use super::records::{NONE, Rigid, Sample, Tetrahedron, Vertex, WALL};
use super::rest::{Bodies, CAUTION};
use crate::error::Result;
use crate::geometry::topology::Lists;
use crate::gpu::{Buffer, Kernel, Library, Stream, bind, buffers, shared, wgsl};
use crate::linear::conjugate_gradients::{GpuSolver, GpuSystem, Workspace, on_gpu};
use crate::mpm::model::{Material, Model};
use crate::mpm::particles::{GpuParticles, Over, Particles};
use crate::mpm::step::{
    Course, Device, ImplicitStages, Key, Setting, backward_euler, batch_after, kernels,
};

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::particles::WGSL;
    "bodies/contact" { FIRMNESS, GENTLE, GRASP, NEAR, OVERHANG, ROLL },
    "bodies/coupling" { BESIDE, DEEPEST, THICK, WETS },
    "bodies/damping",
    "bodies/gather",
    "bodies/implicit",
    "bodies/impulses" { ONSET, PUSH, RECOVERY, WEIGH },
    "bodies/accumulator",
    "bodies/records" { CHANGE, NONE, STEP, TRIAL, WALL },
    "bodies/rigid",
    "bodies/rounds" { ROUNDS, SETTLED },
    "bodies/search" { CRUSHED, FACING, RANGE, SIGHT },
    "bodies/surface",
    "bodies/tetrahedra" { MAX_ITERATIONS },
    "bodies/vertices" { CAUTION },
    "bodies/wetting",
};

// The jobs of tetrahedra and their contacts: an explicit step, an implicit trial, and its linear change.
const STEP: u32 = 0;
const TRIAL: u32 = 1;
const CHANGE: u32 = 2;
// Those of contact: to add up the weights, and then the impulses.
const WEIGH: u32 = 0;
const PUSH: u32 = 1;
/// That of finding the coupled nodes, if water meets bodies at crossings.
const WETS: u32 = 1;

kernels!(Kernels(bodies: &Bodies, is_implicit: bool, uses_grid: bool, is_wet: bool) {
    "bodies/damping" if bodies.clusters.iter().any(|lists| lists.len() > 0) => damp;
    "bodies/tetrahedra" if bodies.soft_vertices() > 0 => respond_to_strain;
    "bodies/vertices" => accelerate, advance;
    "bodies/vertices" if !bodies.at_start.rigids.is_empty() => throw_rigids, advance_rigids;
    "bodies/vertices" if !bodies.driven.is_empty() => drive;
    "bodies/implicit" if is_implicit => begin_step, take_velocities, find_residual, credit_pins;
    "bodies/implicit" if is_implicit => multiply, precondition;
    "bodies/search" => empty_buckets, fill_buckets, find_partners;
    "bodies/search" if uses_grid => find_nearest, find_nudges;
    "bodies/contact" => meet_partners;
    "bodies/rounds" if !bodies.at_start.rigids.is_empty() => absorb, settle;
    "bodies/contact" if is_implicit => try_contacts, collect_contacts;
    "bodies/coupling" if uses_grid => find_coupled, meet_nodes, press_fibres;
    "bodies/wetting" if is_wet => weigh_crossings, spread_crossings;
});

shared! {
    struct Pull { forces: [f32; 9], fourth: f32 }

    struct Shape { deformation: [f32; 9], tension: f32 }

    struct Unknown { free: [f32; 3], mass: f32, freedom: [f32; 3], diagonal: f32, contact: [f32; 4] }

    struct CoupledNode { sample: u32, mass: f32, weights: [f32; 2], velocity: [f32; 3], friction: f32, line: u32, depth: f32, lean: f32, _end: u32 }
}

buffers! {
    /// `materials` stand in for those of the particles.
    struct Buffers {
        keys: Buffer<Key>,
        coupled_nodes: Buffer<CoupledNode>,
        vertices: Buffer<Vertex>,
        rigids: Buffer<Rigid>,
        samples: Buffer<Sample>,
        tetrahedra: Buffer<Tetrahedron>,
        materials: Buffer<Material>,
        pulls: Buffer<Pull>,
        /// Lists, with their starts first: the corners at each vertex, and the vertices of each cluster.
        incidence: Buffer<u32>,
        clusters: Buffer<u32>,
        frictions: Buffer<f32>,
        buckets: Buffer<u32>,
        accumulator: Buffer<[u32; 8]>,
        shapes: Buffer<Shape>,
        unknowns: Buffer<Unknown>,
        /// The vectors of the implicit solve. The solution is `rates`.
        rates: Buffer<[f32; 4]>,
        residual: Buffer<[f32; 4]>,
        direction: Buffer<[f32; 4]>,
        product: Buffer<[f32; 4]>,
        preconditioned: Buffer<[f32; 4]>,
    }
}

impl Buffers {
    fn new(
        Device { stream, setting, .. }: &mut Device,
        bodies: &Bodies,
        is_implicit: bool,
    ) -> Self {
        let (soft, BodyState { rigids, samples, .. }) = (bodies.soft_vertices(), &bodies.at_start);
        let incidence =
            Lists::incidence(soft, bodies.tetrahedra.iter().map(|element| element.corners));
        let clusters =
            bodies.clusters.iter().flat_map(Lists::iter).map(|cluster| cluster.iter().copied());
        let mut buffers = Self {
            tetrahedra: stream.upload(&bodies.tetrahedra),
            materials: stream.upload(&bodies.materials),
            incidence: stream.upload(&incidence.flattened()),
            clusters: stream.upload(&Lists::from_iter(clusters).flattened()),
            frictions: stream.upload(&bodies.frictions),
            ..Self::default()
        };
        stream.resize(&mut buffers.pulls, bodies.tetrahedra.len());
        stream.resize(&mut buffers.buckets, samples.len().next_power_of_two());
        stream.zero(&mut buffers.accumulator, soft + 2 * rigids.len() + samples.len());
        stream.resize(&mut buffers.shapes, if is_implicit { bodies.tetrahedra.len() } else { 0 });
        let Self { unknowns, rates, residual, direction, product, preconditioned, .. } =
            &mut buffers;
        stream.resize(unknowns, if is_implicit { soft } else { 0 });
        for vector in [rates, residual, direction, product, preconditioned] {
            stream.resize(vector, unknowns.len());
        }
        *setting = Setting {
            soft_vertices: soft as u32,
            rigids: rigids.len() as u32,
            bodies: bodies.vertices.len() as u32,
            solid_bits: bodies.bits,
            bucket_mask: buffers.buckets.len() as u32 - 1,
            even_clusters: bodies.clusters[0].len() as u32,
            odd_clusters: bodies.clusters[1].len() as u32,
            ..*setting
        };
        buffers
    }
}

pub(in crate::mpm) struct GpuBodies {
    bodies: Arc<Bodies>,
    kernels: Kernels,
    buffers: Buffers,
    /// If solids are stepped by backward Euler.
    solver: Option<GpuSolver>,
    /// Whether there is water that meets bodies at crossings.
    is_wet: bool,
}

impl GpuBodies {
    pub fn new(
        GpuParticles { device, grid, .. }: &mut GpuParticles,
        bodies: &Arc<Bodies>,
        model: &Model,
    ) -> Result<Self> {
        grid.node_bytes = grid.node_bytes.max(size_of::<CoupledNode>());
        let is_implicit = model.grid.is_implicit && bodies.soft_vertices() > 0;
        let is_wet = model.media.iter().any(|medium| model.wets(medium));
        Ok(Self {
            is_wet,
            bodies: bodies.clone(),
            kernels: Kernels::new(device, bodies, is_implicit, model.uses_grid(), is_wet)?,
            buffers: Buffers::new(device, bodies, is_implicit),
            solver: is_implicit.then(|| GpuSolver::new(&mut device.stream, true)).transpose()?,
        })
    }

    /// It takes up the bodies' motion from `particles`, if they are given.
    pub fn begin_frame(
        &mut self,
        stream: &mut Stream,
        course: &Course,
        particles: Option<&Particles>,
    ) {
        stream.write(&mut self.buffers.keys, &course.keys);
        if let Some(particles) = particles {
            let state = self.bodies.at_start.after(&particles.bodies);
            stream.write(&mut self.buffers.vertices, &state.vertices);
            stream.write(&mut self.buffers.rigids, &state.rigids);
            stream.write(&mut self.buffers.samples, &state.samples);
        }
    }

    pub fn read(&self, stream: &mut Stream) -> Result<BodyState> {
        let Buffers { vertices, rigids, samples, .. } = &self.buffers;
        let (vertices, samples) = stream.read_both(vertices, samples)?;
        let rigids = if rigids.len() > 0 { stream.read(rigids)? } else { vec![] };
        Ok(BodyState { vertices, rigids, samples })
    }

    pub fn search(&self, particles: &mut GpuParticles) {
        let Self { bodies, kernels, buffers, .. } = self;
        self.launch(particles, &kernels.empty_buckets, buffers.buckets.len(), 0);
        self.launch(particles, &kernels.fill_buckets, buffers.samples.len(), 0);
        self.launch(particles, &kernels.find_partners, bodies.probes, 0);
    }

    /// Says whether any implicit solve converged.
    pub fn accelerate(&mut self, particles: &mut GpuParticles) -> Result<bool> {
        let Self { bodies, kernels, buffers, .. } = &*self;
        let clusters = bodies.clusters[0].len().max(bodies.clusters[1].len());
        self.launch(particles, &kernels.throw_rigids, buffers.rigids.len(), 0);
        self.launch(particles, &kernels.damp, clusters, 0);
        self.launch(particles, &kernels.respond_to_strain, buffers.tetrahedra.len(), STEP);
        self.launch(particles, &kernels.accelerate, buffers.vertices.len(), 0);
        if !bodies.driven.is_empty() {
            self.launch(particles, &kernels.drive, bodies.soft_vertices(), 0);
        }
        let Self { bodies, kernels, buffers, solver: Some(solver), .. } = self else {
            return Ok(true);
        };
        let probes = bodies.probes;
        backward_euler(&mut Solve { probes, kernels, buffers, solver, particles }, on_gpu)
    }

    pub fn coupling(&mut self, particles: &mut GpuParticles) {
        let GpuParticles { device, grid, .. } = particles;
        if self.buffers.coupled_nodes.len() != grid.nodes() {
            device.stream.resize(&mut self.buffers.coupled_nodes, grid.nodes());
        }
        let (kernels, bindings) = (&self.kernels, self.buffers.bindings());
        particles.launch(Over::Blocks, &kernels.find_nearest, 0, &bindings);
        particles.launch(
            Over::Blocks,
            &kernels.find_coupled,
            WETS * u32::from(self.is_wet),
            &bindings,
        );
        particles.launch(Over::Particles, &kernels.find_nudges, 0, &bindings);
    }

    pub fn contact(&self, particles: &mut GpuParticles) {
        let Self { bodies, kernels, buffers, .. } = self;
        if self.is_wet {
            particles.launch(Over::Blocks, &kernels.weigh_crossings, 0, &buffers.bindings());
        }
        for job in [WEIGH, PUSH] {
            self.launch(particles, &kernels.meet_partners, bodies.probes, job);
            if particles.uses_grid {
                particles.launch(Over::Blocks, &kernels.meet_nodes, job, &buffers.bindings());
            }
        }
        if self.is_wet {
            particles.change_nodes(&kernels.spread_crossings, 0, &buffers.bindings());
        }
        for round in (1..=ROUNDS).filter(|_| buffers.rigids.len() > 0) {
            self.launch(particles, &kernels.absorb, buffers.rigids.len(), 0);
            self.launch(particles, &kernels.settle, bodies.probes, round);
        }
        self.launch(particles, &kernels.advance_rigids, buffers.rigids.len(), 0);
        self.launch(particles, &kernels.advance, buffers.vertices.len(), 0);
        if particles.uses_grid {
            self.launch(particles, &kernels.press_fibres, buffers.samples.len(), 0);
        }
    }

    fn launch(&self, particles: &mut GpuParticles, kernel: &Kernel, threads: usize, job: u32) {
        particles.launch(Over::Threads(threads), kernel, job, &self.buffers.bindings());
    }
}

/// Backward Euler for the solids.
struct Solve<'a> {
    probes: usize,
    kernels: &'a Kernels,
    buffers: &'a Buffers,
    solver: &'a mut GpuSolver,
    particles: &'a mut GpuParticles,
}

impl Solve<'_> {
    fn on_vertices(&mut self, kernel: &Kernel) {
        let over = Over::Threads(self.buffers.unknowns.len());
        self.particles.launch(over, kernel, 0, &self.buffers.bindings());
    }

    /// With the solver's totals in place of those of the pins.
    fn sum_over_vertices(&mut self, kernel: &Kernel) {
        let bindings = [&self.solver.bindings()[..], &self.buffers.bindings()].concat();
        self.particles.launch(Over::Threads(self.buffers.unknowns.len()), kernel, 0, &bindings);
    }

    fn try_rates(&mut self, rates: &Buffer<[f32; 4]>, job: u32) {
        let Self { probes, kernels, buffers, particles, .. } = self;
        let (bindings, tetrahedra) =
            (&[&bind![rates][..], &buffers.bindings()].concat(), buffers.tetrahedra.len());
        particles.launch(Over::Threads(tetrahedra), &kernels.respond_to_strain, job, bindings);
        particles.launch(Over::Threads(*probes), &kernels.try_contacts, job, bindings);
        self.on_vertices(&self.kernels.collect_contacts);
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_step(&mut self) {
        self.on_vertices(&self.kernels.begin_step);
    }

    fn find_residual(&mut self) {
        self.on_vertices(&self.kernels.take_velocities);
        self.try_rates(&self.buffers.rates, TRIAL);
        self.on_vertices(&self.kernels.find_residual);
    }

    fn end_step(&mut self) {
        self.on_vertices(&self.kernels.credit_pins);
    }
}

impl GpuSystem for Solve<'_> {
    fn workspace(&mut self) -> Workspace<'_> {
        let Buffers { rates, residual, direction, product, preconditioned, .. } = self.buffers;
        let vectors = [rates, residual, direction, product, preconditioned];
        Workspace::new(&mut self.particles.device.stream, self.solver, vectors)
    }

    fn multiply(&mut self) {
        self.try_rates(&self.buffers.direction, CHANGE);
        self.sum_over_vertices(&self.kernels.multiply);
    }

    fn precondition(&mut self) {
        self.sum_over_vertices(&self.kernels.precondition);
    }

    fn batch(&self, done: Option<u32>) -> u32 {
        batch_after(done)
    }
}
