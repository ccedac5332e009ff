//! The stages on a GPU. A frame's steps are recorded ahead, and the device decides how long each is.

mod bodies;
mod implicit;
pub(super) mod kernels;
mod liquid;
mod records;
mod shells;
mod store;

use std::sync::Arc;

use super::bodies::{Bodies, Live};
use super::clock::Clock;
use super::model::Model;
use super::particles::Particles;
use super::plan::Plan;
use super::stages::{Backend, Nodes, Shown, Stage, Stages, block_limit, scattered};
use super::walls::Walls;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::{Binding, Buffer, Gpu, Kernel, Stream, bind};
use kernels::{Kernels, ParticleKernels, Uses};
pub(super) use liquid::LiquidOnGpu;
use records::{Setting, value_of};
use store::Store;

// The jobs of `mpm/p2g.wgsl`.
const ALL: u32 = 0;
const MOMENTUM_ONLY: u32 = 1;
const FORCE_ONLY: u32 = 2;

/// The most steps that are recorded between two looks at the clock.
const MAX_AHEAD: usize = 200;

pub(super) struct OnGpu {
    stream: Stream,
    kernels: Kernels,
    store: Store,
    uses: Uses,
    is_adaptive: bool,
    /// The colliders, the domain and the pins.
    holders: usize,
    bodies: Arc<Bodies>,
    /// Whether a read since the last look at the clock found that the blocks ran out.
    has_overflowed: bool,
}

/// What a kernel has a thread or a workgroup for.
#[derive(Clone, Copy)]
enum Over {
    Threads(usize),
    Particles,
    Blocks,
    /// For each batch of particles in turn, those that it has any in.
    BlocksOfBatches,
}

impl Over {
    fn launch(
        self,
        stream: &mut Stream,
        store: &Store,
        kernel: &Kernel,
        job: u32,
        others: &[Binding],
    ) {
        let batches = match self {
            Self::Particles | Self::BlocksOfBatches => store.batches.iter().map(Some).collect(),
            Self::Threads(_) | Self::Blocks => vec![None],
        };
        for batch in batches {
            let (first, count) = batch.map_or((0, 0), |batch| (batch.first as u32, batch.count));
            let (setting, bindings) =
                (Setting { first, job, ..store.setting }, store.bindings(batch, others));
            match self {
                Self::Threads(threads) => stream.launch(kernel, threads, &setting, &bindings),
                Self::Particles => stream.launch(kernel, count, &setting, &bindings),
                Self::Blocks | Self::BlocksOfBatches => {
                    let groups = batch.map_or(&store.groups, |batch| &batch.visit_groups);
                    stream.launch_indirect(kernel, groups, &setting, &bindings);
                }
            }
        }
    }
}

impl OnGpu {
    pub fn new(gpu: &Gpu, model: &Model, walls: &Walls) -> Result<Self> {
        let (mut stream, uses) = (Stream::new(gpu), Uses::of(model, walls));
        Ok(Self {
            kernels: Kernels::new(&mut stream, model, walls.fields(), &uses)?,
            store: Store::new(&mut stream, model, walls),
            stream,
            uses,
            is_adaptive: false,
            holders: model.holders,
            bodies: model.bodies.clone(),
            has_overflowed: false,
        })
    }

    fn launch(&mut self, over: Over, kernel: &Kernel, job: u32) {
        over.launch(&mut self.stream, &self.store, kernel, job, &[]);
    }

    fn run(&mut self, over: Over, kernel: fn(&ParticleKernels) -> &Kernel) {
        over.launch(&mut self.stream, &self.store, kernel(&self.kernels.of_particles()), ALL, &[]);
    }

    fn list(
        &mut self,
        values: fn(&Store) -> &Buffer<[f32; 4]>,
        join: fn(f32, f32) -> f32,
    ) -> Result<Nodes> {
        let count = self.stream.read(&self.store.clock)?[0].blocks as usize;
        let (blocks, values) = self.stream.read_both(&self.store.blocks, values(&self.store))?;
        Ok(self.store.list(&blocks[..count], &values, join))
    }
}

impl Backend for OnGpu {
    fn begin_frame(&mut self, plan: Arc<Plan>, particles: &Particles, is_unchanged: bool) {
        self.is_adaptive = plan.schedule.fixed_steps == 0;
        self.store.write_plan(&mut self.stream, &plan, self.holders);
        if !is_unchanged {
            self.store.write_particles(&mut self.stream, particles);
            self.store
                .movers
                .write(&mut self.stream, &self.bodies.at_start.after(&particles.bodies));
        }
    }

    fn end_frame(&mut self, particles: &mut Particles) -> Result<Vec<Vec3>> {
        if self.uses.particles {
            self.launch(Over::Threads(1), &self.kernels.frame.clone().close, ALL);
            self.run(Over::Particles, |kernels| &kernels.stress);
        }
        let mut totals = None;
        for batch in &self.store.batches {
            let (words, sums) = self.stream.read_both(&batch.particles, &self.store.totals)?;
            particles.words[batch.first * particles.stride..][..words.len()]
                .copy_from_slice(&words);
            totals = Some(sums);
        }
        let totals = totals.map_or_else(|| self.stream.read(&self.store.totals), Ok)?;
        if !self.bodies.is_empty() {
            particles.bodies = self.records_of_bodies()?.motion();
        }
        if !particles.dents.is_empty() {
            particles.dents = self.stream.read(&self.store.sheets.dents)?.into_flattened();
        }
        Ok(totals.chunks(3).map(|own| Vec3::from_iterator(own.iter().map(value_of))).collect())
    }

    fn run(&mut self, stage: Stage) -> Result<()> {
        stage.run(self, self.uses.implicit)
    }

    fn show(&mut self, stage: Stage) -> Result<Shown> {
        stage.show(self)
    }

    fn clock(&mut self) -> Result<Clock> {
        let clock = self.stream.read(&self.store.clock)?[0];
        if std::mem::take(&mut self.has_overflowed) | self.stream.overflowed() {
            let needed = clock.blocks.max(self.store.setting.capacity + 1) as usize;
            let limit = block_limit(self.store.batches.iter().map(|batch| batch.count).sum());
            if needed > limit {
                return Err(scattered(limit));
            }
            self.store.make_room(&mut self.stream, needed);
        }
        Ok(clock)
    }

    fn steps_ahead(&self, left: usize) -> usize {
        // A step with nothing to do costs less than a readback, unless it has readbacks of its own.
        match (self.uses.implicit, self.is_adaptive) {
            (true, _) => 1,
            (_, true) => (left + left / 8 + 2).clamp(10, MAX_AHEAD),
            _ => left.min(MAX_AHEAD),
        }
    }

    fn is_immediate(&self) -> bool {
        false
    }

    fn wait(&mut self) -> Result<()> {
        self.stream.wait()
    }
}

impl Stages for OnGpu {
    fn binning(&mut self) {
        let frame = self.kernels.frame.clone();
        self.launch(Over::Threads(1), &frame.admit, ALL);
        if !self.uses.particles {
            return self.launch(Over::Threads(1), &frame.tick, ALL);
        }
        self.store.clear(&mut self.stream);
        // A batch's claims must all be settled before the next batch can read the table.
        let (kernels, Self { stream, store, .. }) = (self.kernels.of_particles(), &mut *self);
        for batch in &store.batches {
            let setting = Setting { first: batch.first as u32, ..store.setting };
            for kernel in [&kernels.claim, &kernels.enlist, &kernels.order] {
                stream.launch(kernel, batch.count, &setting, &store.bindings(Some(batch), &[]));
            }
        }
        self.launch(Over::Threads(1), &frame.tick, ALL);
        for batch in &self.store.batches {
            let bindings = self.store.bindings(Some(batch), &[]);
            self.stream.launch(&kernels.count_visits, 1, &self.store.setting, &bindings);
        }
        self.launch(Over::Blocks, &kernels.find_neighbours, ALL);
    }

    fn walls(&mut self) {
        let faces = Over::Threads(self.store.triangles.len());
        self.launch(faces, &self.kernels.frame.clone().place_faces, ALL);
        if self.uses.triangles && self.uses.particles {
            self.run(Over::Particles, |kernels| &kernels.hide_nodes);
        }
    }

    fn bodies(&mut self) -> Result<()> {
        self.accelerate_bodies()
    }

    fn search(&mut self) {
        self.search_for_bodies();
    }

    fn coupling(&mut self) {
        self.couple_bodies();
    }

    fn contact(&mut self) {
        self.collide_bodies();
    }

    fn p2g(&mut self) {
        self.run(Over::Particles, |kernels| &kernels.stress);
        let (kernels, Self { stream, store, .. }) = (self.kernels.of_particles(), &mut *self);
        if store.setting.flip > 0.0 {
            Over::BlocksOfBatches.launch(stream, store, &kernels.p2g, MOMENTUM_ONLY, &[]);
            Over::Blocks.launch(
                stream,
                store,
                &kernels.divide,
                ALL,
                &bind![velocities: store.before],
            );
        }
        self.run(Over::BlocksOfBatches, |kernels| &kernels.p2g);
    }

    fn grid_update(&mut self) {
        self.run(Over::Blocks, |kernels| &kernels.grid_update);
    }

    fn g2p(&mut self) {
        let (kernels, Self { stream, store, .. }) = (self.kernels.of_particles(), &mut *self);
        if store.setting.flip > 0.0 {
            let before = bind![velocities: store.before];
            Over::Particles.launch(stream, store, &kernels.keep_remainder, ALL, &before);
        }
        if self.uses.g2p_by_cell {
            self.run(Over::BlocksOfBatches, |kernels| &kernels.g2p_by_cell);
        } else {
            self.run(Over::Particles, |kernels| &kernels.g2p);
        }
    }

    fn shells(&mut self) {
        self.finish_step_of_shells();
    }

    fn momenta(&mut self) -> Result<Nodes> {
        self.list(|store| &store.tiles, |sum, part| sum + part)
    }

    fn records_of_bodies(&mut self) -> Result<Live> {
        self.store.movers.read(&mut self.stream)
    }

    fn velocities(&mut self) -> Result<Nodes> {
        self.list(|store| &store.velocities, |_, copy| copy)
    }
}
