//! The arrays of solids and rigid bodies on the device, and their launches.

use std::sync::Arc;

use super::motion::Live;
use super::records::{Rigid, Sample, Tetrahedron, Vertex};
use super::rest::Bodies;
use crate::error::Result;
use crate::geometry::topology::Lists;
use crate::gpu::{Buffer, Kernel, Stream, bind, buffers, shared};
use crate::mpm::model::{Law, Model};
use crate::mpm::particles::{GpuParticles, Over, Particles};
use crate::mpm::step::{
    Course, Device, ImplicitStages, Key, Setting, Steering, Sweep, backward_euler, kernels,
};

// The jobs of `bodies/records.wgsl`.
const STEP: u32 = 0;
const TRIAL: u32 = 1;
const CHANGE: u32 = 2;
// Those of `bodies/contact.wgsl` and `bodies/coupling.wgsl`.
const WEIGH: u32 = 0;
const PUSH: u32 = 1;

kernels!(Kernels(has_solids, has_rigids, has_clusters, is_driven, is_implicit, uses_grid) {
    "bodies/damping" if has_clusters => damp;
    "bodies/tetrahedra" if has_solids => respond_to_strain;
    "bodies/vertices" => accelerate, advance;
    "bodies/vertices" if has_rigids => throw_rigids, advance_rigids;
    "bodies/vertices" if is_driven => drive;
    "bodies/implicit" if is_implicit => sweep, end_solve;
    "bodies/search" => empty_buckets, fill_buckets, find_partners;
    "bodies/search" if uses_grid => find_nearest, find_nudges;
    "bodies/contact" => meet_partners;
    "bodies/contact" if is_implicit => try_contacts, collect_contacts;
    "bodies/coupling" if uses_grid => find_grips, meet_nodes, press_fibres;
});

shared! {
    struct Pull { forces: [f32; 9], fourth: f32 }

    struct Shape { deformation: [f32; 9], tension: f32 }

    struct Freedom {
        free: [f32; 3],
        mass: f32,
        velocity: [f32; 3],
        diagonal: f32,
        residual: [f32; 4],
        product: [f32; 4],
        rate: [f32; 4],
        contact: [f32; 4],
    }

    struct Grip { sample: u32, mass: f32, weights: [f32; 2] }
}

buffers! {
    /// `laws` stand in for those of the particles.
    struct Buffers {
        keys: Buffer<Key>,
        grips: Buffer<Grip>,
        vertices: Buffer<Vertex>,
        rigids: Buffer<Rigid>,
        samples: Buffer<Sample>,
        tetrahedra: Buffer<Tetrahedron>,
        laws: Buffer<Law>,
        pulls: Buffer<Pull>,
        /// Lists, with their starts first: the corners at each vertex, and the vertices of each cluster.
        incidence: Buffer<u32>,
        clusters: Buffer<u32>,
        frictions: Buffer<f32>,
        buckets: Buffer<u32>,
        ledger: Buffer<[u32; 8]>,
        shapes: Buffer<Shape>,
        freedoms: Buffer<Freedom>,
    }
}

impl Buffers {
    fn new(
        Device { stream, setting, .. }: &mut Device,
        bodies: &Bodies,
        is_implicit: bool,
    ) -> Self {
        let (soft, Live { rigids, samples, .. }) = (bodies.soft_vertices(), &bodies.at_start);
        let incidence = Lists::incidence(soft, bodies.tetrahedra.iter().map(|own| own.corners));
        let clusters = bodies.clusters.iter().flat_map(Lists::iter).map(|own| own.iter().copied());
        let mut own = Self {
            tetrahedra: stream.upload(&bodies.tetrahedra),
            laws: stream.upload(&bodies.laws),
            incidence: stream.upload(&incidence.flattened()),
            clusters: stream.upload(&Lists::from_iter(clusters).flattened()),
            frictions: stream.upload(&bodies.frictions),
            ..Self::default()
        };
        stream.resize(&mut own.pulls, bodies.tetrahedra.len());
        stream.resize(&mut own.buckets, samples.len().next_power_of_two());
        stream.zero(&mut own.ledger, soft + 2 * rigids.len() + samples.len());
        stream.resize(&mut own.shapes, if is_implicit { bodies.tetrahedra.len() } else { 0 });
        stream.resize(&mut own.freedoms, if is_implicit { soft } else { 0 });
        *setting = Setting {
            soft_vertices: soft as u32,
            rigids: rigids.len() as u32,
            bodies: bodies.vertices.len() as u32,
            solid_bits: bodies.bits,
            bucket_mask: own.buckets.len() as u32 - 1,
            even_clusters: bodies.clusters[0].len() as u32,
            odd_clusters: bodies.clusters[1].len() as u32,
            friction: bodies.default_friction,
            ..*setting
        };
        own
    }
}

pub(in crate::mpm) struct GpuBodies {
    bodies: Arc<Bodies>,
    kernels: Kernels,
    buffers: Buffers,
    /// If solids are stepped by backward Euler.
    steering: Option<Steering>,
}

impl GpuBodies {
    pub fn new(device: &mut Device, bodies: &Arc<Bodies>, model: &Model) -> Result<Self> {
        let (has_solids, has_rigids) =
            (bodies.soft_vertices() > 0, !bodies.at_start.rigids.is_empty());
        let (has_clusters, is_driven) =
            (bodies.clusters.iter().any(|lists| lists.len() > 0), !bodies.driven.is_empty());
        let (is_implicit, uses_grid) = (model.grid.is_implicit && has_solids, model.uses_grid());
        Ok(Self {
            bodies: bodies.clone(),
            kernels: Kernels::new(
                device,
                has_solids,
                has_rigids,
                has_clusters,
                is_driven,
                is_implicit,
                uses_grid,
            )?,
            buffers: Buffers::new(device, bodies, is_implicit),
            steering: is_implicit.then(|| Steering::new(device)).transpose()?,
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
        if let Some(live) = particles.map(|particles| self.bodies.at_start.after(&particles.bodies))
        {
            stream.write(&mut self.buffers.vertices, &live.vertices);
            stream.write(&mut self.buffers.rigids, &live.rigids);
            stream.write(&mut self.buffers.samples, &live.samples);
        }
    }

    pub fn read(&self, stream: &mut Stream) -> Result<Live> {
        let Buffers { vertices, rigids, samples, .. } = &self.buffers;
        let (vertices, samples) = stream.read_both(vertices, samples)?;
        let rigids = if rigids.len() > 0 { stream.read(rigids)? } else { vec![] };
        Ok(Live { vertices, rigids, samples })
    }

    pub fn search(&self, particles: &mut GpuParticles) {
        let Self { bodies, kernels, buffers, .. } = self;
        self.launch(particles, &kernels.empty_buckets, buffers.buckets.len(), 0);
        self.launch(particles, &kernels.fill_buckets, buffers.samples.len(), 0);
        self.launch(particles, &kernels.find_partners, bodies.probes, 0);
    }

    pub fn accelerate(&mut self, particles: &mut GpuParticles) -> Result<()> {
        let Self { bodies, kernels, buffers, .. } = &*self;
        let clusters = bodies.clusters[0].len().max(bodies.clusters[1].len());
        self.launch(particles, &kernels.throw_rigids, buffers.rigids.len(), 0);
        self.launch(particles, &kernels.damp, clusters, 0);
        self.launch(particles, &kernels.respond_to_strain, buffers.tetrahedra.len(), STEP);
        self.launch(particles, &kernels.accelerate, buffers.vertices.len(), 0);
        if !bodies.driven.is_empty() {
            self.launch(particles, &kernels.drive, bodies.soft_vertices(), 0);
        }
        match &self.steering {
            Some(steering) => backward_euler(&mut Solve { bodies: self, steering, particles }),
            None => Ok(()),
        }
    }

    pub fn coupling(&mut self, particles: &mut GpuParticles) {
        if self.buffers.grips.len() != particles.store.grid.nodes() {
            particles.device.stream.resize(&mut self.buffers.grips, particles.store.grid.nodes());
        }
        let (kernels, bindings) = (&self.kernels, self.buffers.bindings());
        particles.launch(Over::Blocks, &kernels.find_nearest, 0, &bindings);
        particles.launch(Over::Blocks, &kernels.find_grips, 0, &bindings);
        particles.launch(Over::Particles, &kernels.find_nudges, 0, &bindings);
    }

    pub fn contact(&self, particles: &mut GpuParticles) {
        let Self { bodies, kernels, buffers, .. } = self;
        for job in [WEIGH, PUSH] {
            self.launch(particles, &kernels.meet_partners, bodies.probes, job);
            if particles.uses_grid {
                particles.launch(Over::Blocks, &kernels.meet_nodes, job, &buffers.bindings());
            }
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
    bodies: &'a GpuBodies,
    steering: &'a Steering,
    particles: &'a mut GpuParticles,
}

impl Solve<'_> {
    fn try_rates(&mut self, job: u32) {
        let GpuBodies { bodies, kernels, buffers, .. } = self.bodies;
        self.bodies.launch(
            self.particles,
            &kernels.respond_to_strain,
            buffers.tetrahedra.len(),
            job,
        );
        self.bodies.launch(self.particles, &kernels.try_contacts, bodies.probes, job);
        self.bodies.launch(self.particles, &kernels.collect_contacts, bodies.soft_vertices(), job);
    }

    fn sweep(&mut self, job: Sweep) {
        let GpuBodies { bodies, kernels, buffers, .. } = self.bodies;
        let bindings = [&bind![totals: self.steering.products][..], &buffers.bindings()].concat();
        self.particles.launch(
            Over::Threads(bodies.soft_vertices()),
            &kernels.sweep,
            job as u32,
            &bindings,
        );
        self.steering.steer(&mut self.particles.device, job);
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_solve(&mut self) {
        self.sweep(Sweep::Begin);
    }

    fn find_residual(&mut self) {
        self.sweep(Sweep::Show);
        self.try_rates(TRIAL);
        self.sweep(Sweep::Residual);
    }

    /// Every residual has done that.
    fn update_contacts(&mut self) {}

    fn begin_descent(&mut self, is_first: bool) {
        self.sweep(Sweep::FirstDirection);
        if is_first {
            self.steering.tighten(&mut self.particles.device);
        }
    }

    fn descend(&mut self) {
        self.try_rates(CHANGE);
        [Sweep::Multiply, Sweep::Advance, Sweep::Redirect]
            .into_iter()
            .for_each(|job| self.sweep(job));
    }

    fn has_converged(&mut self) -> Result<bool> {
        self.particles.device.has_converged()
    }

    fn end_solve(&mut self) {
        let GpuBodies { bodies, kernels, .. } = self.bodies;
        self.bodies.launch(self.particles, &kernels.end_solve, bodies.soft_vertices(), 0);
    }
}
