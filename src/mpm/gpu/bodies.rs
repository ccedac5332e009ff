//! The arrays of solids and rigid bodies on the device, and their launches.

use super::implicit::Job;
use super::records::Setting;
use super::{OnGpu, Over};
use crate::error::Result;
use crate::geometry::topology::Lists;
use crate::gpu::{Buffer, Kernel, Stream, bind, buffers, shared};
use crate::mpm::bodies::{Bodies, Live, Rigid, Sample, Tetrahedron, Vertex};
use crate::mpm::drive::Key;
use crate::mpm::implicit::{ImplicitStages, backward_euler};
use crate::mpm::law::Law;

// The jobs of `bodies/records.wgsl`.
const STEP: u32 = 0;
const TRIAL: u32 = 1;
const CHANGE: u32 = 2;
// Those of `bodies/contact.wgsl` and `bodies/coupling.wgsl`.
const WEIGH: u32 = 0;
const PUSH: u32 = 1;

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

    pub(super) struct Grip { sample: u32, mass: f32, weights: [f32; 2] }
}

buffers! {
    /// `keys` and `laws` stand in for those of the shells and the particles.
    pub(super) struct Movers {
        pub keys: Buffer<Key>,
        pub grips: Buffer<Grip>,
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

impl Movers {
    pub fn new(
        stream: &mut Stream,
        bodies: &Bodies,
        is_implicit: bool,
        setting: &mut Setting,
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

    pub fn write(&mut self, stream: &mut Stream, live: &Live) {
        stream.write(&mut self.vertices, &live.vertices);
        stream.write(&mut self.rigids, &live.rigids);
        stream.write(&mut self.samples, &live.samples);
    }

    pub fn read(&self, stream: &mut Stream) -> Result<Live> {
        let (vertices, samples) = stream.read_both(&self.vertices, &self.samples)?;
        let rigids = if self.rigids.len() > 0 { stream.read(&self.rigids)? } else { vec![] };
        Ok(Live { vertices, rigids, samples })
    }
}

impl OnGpu {
    fn on_bodies(&mut self, over: Over, kernel: &Kernel, job: u32) {
        over.launch(&mut self.stream, &self.store, kernel, job, &self.store.movers.bindings());
    }

    fn over_soft(&self) -> Over {
        Over::Threads(self.store.setting.soft_vertices as usize)
    }

    fn run_tetrahedra(&mut self, job: u32) {
        let kernel = self.kernels.of_bodies().respond_to_strain.clone();
        self.on_bodies(Over::Threads(self.store.movers.tetrahedra.len()), &kernel, job);
    }

    pub(super) fn accelerate_bodies(&mut self) -> Result<()> {
        let (kernels, setting) = (self.kernels.of_bodies(), self.store.setting);
        let clusters = setting.even_clusters.max(setting.odd_clusters);
        self.on_bodies(Over::Threads(setting.rigids as usize), &kernels.throw_rigids, 0);
        self.on_bodies(Over::Threads(clusters as usize), &kernels.damp, 0);
        self.run_tetrahedra(STEP);
        self.on_bodies(Over::Threads(self.store.movers.vertices.len()), &kernels.accelerate, 0);
        if self.uses.driven_solids {
            self.on_bodies(self.over_soft(), &kernels.drive, 0);
        }
        if self.uses.implicit_solids { backward_euler(&mut Solve(self)) } else { Ok(()) }
    }

    pub(super) fn search_for_bodies(&mut self) {
        let (kernels, samples) =
            (self.kernels.of_bodies(), Over::Threads(self.store.movers.samples.len()));
        self.on_bodies(Over::Threads(self.store.movers.buckets.len()), &kernels.empty_buckets, 0);
        self.on_bodies(samples, &kernels.fill_buckets, 0);
        self.on_bodies(Over::Threads(self.bodies.probes), &kernels.find_partners, 0);
    }

    pub(super) fn couple_bodies(&mut self) {
        let kernels = self.kernels.of_bodies();
        self.on_bodies(Over::Blocks, &kernels.find_nearest, 0);
        self.on_bodies(Over::Blocks, &kernels.find_grips, 0);
        self.on_bodies(Over::Particles, &kernels.find_nudges, 0);
    }

    pub(super) fn collide_bodies(&mut self) {
        let (kernels, samples) =
            (self.kernels.of_bodies(), Over::Threads(self.store.movers.samples.len()));
        for job in [WEIGH, PUSH] {
            self.on_bodies(Over::Threads(self.bodies.probes), &kernels.meet_partners, job);
            if self.uses.particles {
                self.on_bodies(Over::Blocks, &kernels.meet_nodes, job);
            }
        }
        self.on_bodies(
            Over::Threads(self.store.setting.rigids as usize),
            &kernels.advance_rigids,
            0,
        );
        self.on_bodies(Over::Threads(self.store.movers.vertices.len()), &kernels.advance, 0);
        if self.uses.particles {
            self.on_bodies(samples, &kernels.press_fibres, 0);
        }
    }
}

/// Backward Euler for the solids.
struct Solve<'a>(&'a mut OnGpu);

impl Solve<'_> {
    fn try_rates(&mut self, job: u32) {
        let kernels = self.0.kernels.of_bodies();
        self.0.run_tetrahedra(job);
        self.0.on_bodies(Over::Threads(self.0.bodies.probes), &kernels.try_contacts, job);
        self.0.on_bodies(self.0.over_soft(), &kernels.collect_contacts, job);
    }

    fn sweep(&mut self, job: Job) {
        let (kernels, over) = (self.0.kernels.of_bodies(), self.0.over_soft());
        let OnGpu { stream, store, .. } = &mut *self.0;
        let bindings = [&bind![totals: store.products][..], &store.movers.bindings()].concat();
        over.launch(stream, store, &kernels.sweep, job as u32, &bindings);
        self.0.steer(job);
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_solve(&mut self) {
        self.sweep(Job::Begin);
    }

    fn find_residual(&mut self) {
        self.sweep(Job::Show);
        self.try_rates(TRIAL);
        self.sweep(Job::Residual);
    }

    /// Every residual has done that.
    fn update_contacts(&mut self) {}

    fn begin_descent(&mut self, is_first: bool) {
        self.sweep(Job::FirstDirection);
        if is_first {
            self.0.tighten();
        }
    }

    fn descend(&mut self) {
        self.try_rates(CHANGE);
        [Job::Multiply, Job::Advance, Job::Redirect].into_iter().for_each(|job| self.sweep(job));
    }

    fn has_converged(&mut self) -> Result<bool> {
        self.0.has_converged()
    }

    fn end_solve(&mut self) {
        self.0.on_bodies(self.0.over_soft(), &self.0.kernels.of_bodies().end_solve, 0);
    }
}
