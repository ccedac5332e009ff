//! The particles' arrays on the device, and their stages.

use rustc_hash::FxHashSet;

use super::cpu::mending::{BY_STEP, BY_STRAIN, STEEP};
use super::cpu::principal::MAX_SWEEPS;
use super::outlines::Outline;
use super::records::{Particle, Particles};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::{Binding, Buffer, Kernel, Library, bind, buffers, shared, wgsl};
use crate::mpm::grid::{CELLS, GpuGrid, IS_FIRST, OF_PLANES, block_limit, scattered};
use crate::mpm::model::{
    CONTACT, CRACK, ELASTIC, MAX_DILATION, METAL, Model, SAND, SNOW, SNOW_HARDENING, SNOW_HARDNESS,
    SNOW_STRAINS, SNOW_VOLUMES, TRACER, WATER,
};
use crate::mpm::step::{Clock, Device, Setting, kernels, vectors_of};
use crate::mpm::walls::{GpuWalls, Pass, Walls};

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::grid::WGSL;
    "mpm/contact",
    "mpm/g2p",
    "mpm/materials" {
        CONTACT, CRACK, ELASTIC, MAX_DILATION, METAL, SAND, SNOW,
        SNOW_HARDENING, SNOW_HARDNESS, SNOW_STRAINS, SNOW_VOLUMES, WATER,
    },
    "mpm/mending" { BY_STEP, BY_STRAIN, STEEP },
    "mpm/p2g" { FORCE_ONLY, MOMENTUM_ONLY, SURVEY },
    "mpm/principal" { MAX_SWEEPS },
    "mpm/stress",
    "mpm/survey",
};

// The jobs of `mpm/p2g.wgsl`.
const ALL: u32 = 0;
const MOMENTUM_ONLY: u32 = 1;
const FORCE_ONLY: u32 = 2;
const SURVEY: u32 = 3;

kernels!(Kernels(model: &Model, walls: &Walls, uses_grid: bool, is_by_cell: bool) {
    "mpm/time_step" => admit, tick;
    "mpm/time_step" if uses_grid => close;
    "mpm/binning" if uses_grid => claim, enlist, order, count_visits, find_neighbours;
    "mpm/walls" if !walls.triangles.is_empty() => place_faces;
    "mpm/walls" if uses_grid && walls.has_triangles() => hide_nodes;
    "mpm/stress" if uses_grid => stress;
    "mpm/p2g" if uses_grid => p2g;
    "mpm/grid_update" if uses_grid && !model.grid.is_implicit => grid_update, apply_changes;
    "mpm/meet_walls" if uses_grid && !model.grid.is_implicit && !walls.passes.is_empty() => meet_walls;
    "mpm/survey" if model.has_survey() => survey;
    "mpm/grid_update" if model.has_survey() => take_survey;
    "mpm/rivals" if model.has_rivals() => meet_rivals;
    "mpm/rivals" if model.has_medium(TRACER) => lead_tracers;
    "mpm/grid_update" if model.mends(SAND) || model.mends(WATER) => fill_up;
    "mpm/mending" if model.mends(SAND) || model.mends(WATER) => mend;
    "mpm/grid_update" if uses_grid && model.has_flip(None) => divide;
    "mpm/g2p" if uses_grid && model.has_flip(None) => keep_remainder;
    "mpm/g2p" if uses_grid && !is_by_cell => g2p;
    "mpm/g2p" if uses_grid && is_by_cell => g2p_by_cell;
});

shared! {
    struct Link {
        hidden: [u32; 2],
        block: u32,
        arrived_before: u32,
        next: u32,
        seat: u32,
        is_tracer: u32,
        _end: u32,
    }

    struct Visit { block: u32, is_new: u32 }

    struct Load { diagonal: [f32; 3], mass: f32, off: [f32; 3], stiffness: f32 }
}

buffers! {
    /// A batch's own cells, and the blocks that they are in.
    struct Lists {
        links: Buffer<Link>,
        loads: Buffer<Load>,
        cells: Buffer<[u32; 2]>,
        visits: Buffer<Visit>,
        visit_count: Buffer<u32>,
        visit_groups: Buffer<[u32; 3]>,
        /// The same in a step with a survey, and none in any other.
        survey_groups: Buffer<[u32; 3]>,
    }
}

/// As many particles as fit in one binding. Batches share the blocks.
#[derive(Default)]
struct Batch {
    first: usize,
    count: usize,
    records: Buffer<u32>,
    lists: Lists,
}

/// What a kernel has a thread or a workgroup for.
#[derive(Clone, Copy)]
pub(in crate::mpm) enum Over {
    /// They see the first batch of particles.
    Threads(usize),
    Particles,
    Blocks,
    /// For each batch of particles in turn, those that it has any in.
    BlocksOfBatches,
    Surveyed,
}

pub(in crate::mpm) struct GpuParticles {
    pub device: Device,
    pub walls: GpuWalls,
    pub grid: GpuGrid,
    model: Model,
    passes: Vec<Pass>,
    outlines: Buffer<Outline>,
    batches: Vec<Batch>,
    /// The words in a particle's record.
    stride: usize,
    kernels: Kernels,
    pub uses_grid: bool,
    pub has_triangles: bool,
    /// Whether `g2p` has a thread for each cell.
    is_by_cell: bool,
    /// Whether anything has changed the nodes in this step.
    has_rooms: bool,
}

impl GpuParticles {
    pub fn new(
        mut device: Device,
        model: &Model,
        walls: &Walls,
        outlines: &[Outline],
        has_shells: bool,
    ) -> Result<Self> {
        let (uses_grid, has_triangles) = (model.uses_grid(), walls.has_triangles());
        // Triangles give each particle its own nodes and search, and a sheet leaves most cells empty.
        let is_by_cell = !has_triangles && !has_shells;
        Ok(Self {
            walls: GpuWalls::new(&mut device, walls),
            grid: GpuGrid::new(model, walls.fields()),
            model: model.clone(),
            passes: walls.passes.clone(),
            outlines: device.stream.upload(outlines),
            batches: Vec::new(),
            stride: Particles::new(model.stencil).stride,
            kernels: Kernels::new(&mut device, model, walls, uses_grid, is_by_cell)?,
            device,
            uses_grid,
            has_triangles,
            is_by_cell,
            has_rooms: false,
        })
    }

    /// Every part launches its kernels here. Of two arrays with one name, they get that of `others`.
    pub fn launch(&mut self, over: Over, kernel: &Kernel, job: u32, others: &[Binding]) {
        let is_once = matches!(over, Over::Threads(_) | Over::Blocks);
        for batch in 0..if is_once { 1 } else { self.batches.len() } {
            self.launch_on(batch, over, kernel, job, others);
        }
    }

    fn launch_on(
        &mut self,
        batch: usize,
        over: Over,
        kernel: &Kernel,
        job: u32,
        others: &[Binding],
    ) {
        let Self { device: Device { stream, setting, buffers, .. }, walls, grid, outlines, .. } =
            self;
        // A scene of bodies alone has no batch.
        let none = Batch::default();
        let Batch { first, count, records, lists } = self.batches.get(batch).unwrap_or(&none);
        let [outlines] = bind![outlines];
        let records = [records.as_records::<Particle>("particles", self.stride), outlines];
        let shared = [walls.bindings(), grid.buffers.bindings(), buffers.bindings()].concat();
        let bindings = &[others, &shared, &records, &lists.bindings()].concat();
        let setting = &Setting { first: *first as u32, job, ..*setting };
        match over {
            Over::Threads(threads) => stream.launch(kernel, threads, setting, bindings),
            Over::Particles => stream.launch(kernel, *count, setting, bindings),
            Over::Blocks => stream.launch_indirect(kernel, &buffers.groups, setting, bindings),
            Over::BlocksOfBatches => {
                stream.launch_indirect(kernel, &lists.visit_groups, setting, bindings)
            }
            Over::Surveyed => {
                stream.launch_indirect(kernel, &lists.survey_groups, setting, bindings)
            }
        }
    }

    fn run(&mut self, over: Over, kernel: fn(&Kernels) -> &Kernel, job: u32) {
        self.launch(over, &kernel(&self.kernels).clone(), job, &[]);
    }

    /// For FLIP, with the velocities from before any force in place of the grid's.
    fn run_before(&mut self, over: Over, kernel: fn(&Kernels) -> &Kernel) {
        std::mem::swap(&mut self.grid.buffers.velocities, &mut self.grid.buffers.before);
        self.run(over, kernel, ALL);
        std::mem::swap(&mut self.grid.buffers.velocities, &mut self.grid.buffers.before);
    }

    pub fn write(&mut self, particles: &Particles) {
        let Self { device: Device { stream, setting, .. }, grid, batches, .. } = self;
        let each = stream.gpu().binding_limit() / (size_of::<u32>() * particles.stride);
        // If the shells do not fit in the first batch, writing it fails and says so.
        let each = each.max(setting.of_shells as usize);
        let parts = particles.words.chunks(each * particles.stride);
        batches.resize_with(parts.len(), Batch::default);
        for (number, (batch, words)) in batches.iter_mut().zip(parts).enumerate() {
            (batch.first, batch.count) = (number * each, words.len() / particles.stride);
            stream.write(&mut batch.records, words);
            let linked = if self.uses_grid { batch.count } else { 0 };
            stream.resize(&mut batch.lists.links, linked);
            stream.resize(&mut batch.lists.loads, linked);
            stream.zero(&mut batch.lists.visit_groups, 1);
            stream.zero(&mut batch.lists.survey_groups, 1);
        }
        if setting.capacity == 0 && self.uses_grid {
            let heads = particles.records().map(Particle::of);
            let places =
                heads.map(|it| (grid.place_of(it.cell), self.model.media[it.body as usize].number));
            let blocks = FxHashSet::from_iter(places).len();
            grid.make_room(&mut self.device, blocks);
        }
    }

    pub fn end_frame(&mut self, particles: &mut Particles) -> Result<Vec<Vec3>> {
        if self.uses_grid {
            self.run(Over::Threads(1), |kernels| &kernels.close, ALL);
            self.run(Over::Particles, |kernels| &kernels.stress, ALL);
        }
        let (Device { stream, buffers, .. }, mut totals) = (&mut self.device, None);
        for batch in &self.batches {
            let (words, sums) = stream.read_both(&batch.records, &buffers.totals)?;
            particles.words[batch.first * particles.stride..][..words.len()]
                .copy_from_slice(&words);
            totals = Some(sums);
        }
        Ok(vectors_of(&totals.map_or_else(|| stream.read(&buffers.totals), Ok)?))
    }

    /// If the blocks have run out, it also makes room for more.
    pub fn clock(&mut self) -> Result<Clock> {
        let clock = self.device.clock()?;
        if self.device.stream.take_overflow() {
            let needed = clock.blocks.max(self.device.setting.capacity + 1) as usize;
            let limit = block_limit(self.batches.iter().map(|batch| batch.count).sum());
            if needed > limit {
                return Err(scattered(limit));
            }
            self.grid.make_room(&mut self.device, needed);
        }
        Ok(clock)
    }

    pub fn binning(&mut self) {
        self.run(Over::Threads(1), |kernels| &kernels.admit, ALL);
        if !self.uses_grid {
            return self.run(Over::Threads(1), |kernels| &kernels.tick, ALL);
        }
        self.grid.clear(&mut self.device);
        let (stream, capacity) = (&mut self.device.stream, self.device.setting.capacity as usize);
        for Batch { lists, .. } in &mut self.batches {
            stream.zero(&mut lists.cells, capacity * (CELLS + 1));
            stream.zero(&mut lists.visits, capacity + 1);
            stream.zero(&mut lists.visit_count, 1);
        }
        let Kernels { claim, enlist, order, count_visits, .. } = &self.kernels;
        let [listing @ .., count_visits] = [claim, enlist, order, count_visits].map(Kernel::clone);
        // A batch's claims must all be settled before the next batch can read the table.
        for batch in 0..self.batches.len() {
            listing.iter().for_each(|each| self.launch_on(batch, Over::Particles, each, ALL, &[]));
        }
        self.run(Over::Threads(1), |kernels| &kernels.tick, ALL);
        for batch in 0..self.batches.len() {
            self.launch_on(batch, Over::Threads(1), &count_visits, ALL, &[]);
        }
        self.run(Over::Blocks, |kernels| &kernels.find_neighbours, ALL);
    }

    pub fn walls(&mut self) {
        self.run(Over::Threads(self.walls.faces.len()), |kernels| &kernels.place_faces, ALL);
        if self.has_triangles && self.uses_grid {
            self.run(Over::Particles, |kernels| &kernels.hide_nodes, ALL);
        }
    }

    pub fn p2g(&mut self) {
        self.run(Over::Particles, |kernels| &kernels.stress, ALL);
        if self.model.has_flip(None) {
            self.run(Over::BlocksOfBatches, |kernels| &kernels.p2g, MOMENTUM_ONLY);
            self.run_before(Over::Blocks, |kernels| &kernels.divide);
        }
        self.run(Over::BlocksOfBatches, |kernels| &kernels.p2g, ALL);
    }

    /// Hands the tiles only the impulse of the particles' loads, and their stiffness.
    pub fn scatter_forces(&mut self) {
        self.run(Over::BlocksOfBatches, |kernels| &kernels.p2g, FORCE_ONLY);
    }

    pub fn grid_update(&mut self) {
        self.run(Over::Blocks, |kernels| &kernels.grid_update, ALL);
        if self.model.has_survey() {
            self.run(Over::Particles, |kernels| &kernels.survey, ALL);
            self.run(Over::Surveyed, |kernels| &kernels.p2g, SURVEY);
            self.run(Over::Blocks, |kernels| &kernels.take_survey, ALL);
        }
        self.has_rooms = false;
        let [meet_rivals, meet_walls] =
            [&self.kernels.meet_rivals, &self.kernels.meet_walls].map(Kernel::clone);
        if self.model.has_rivals() {
            self.change_nodes(&meet_rivals, ALL, &[]);
        }
        for Pass { is_of_planes, axis } in self.passes.clone() {
            self.change_nodes(&meet_walls, axis as u32 + OF_PLANES * u32::from(is_of_planes), &[]);
        }
    }

    /// By a kernel that leaves in the tiles what it adds to each velocity, and the room that is left.
    pub fn change_nodes(&mut self, kernel: &Kernel, job: u32, others: &[Binding]) {
        let is_first = !std::mem::replace(&mut self.has_rooms, true);
        self.launch(Over::Blocks, kernel, job + IS_FIRST * u32::from(is_first), others);
        self.run(Over::Blocks, |kernels| &kernels.apply_changes, ALL);
    }

    pub fn g2p(&mut self) {
        if self.model.has_medium(TRACER) {
            self.run(Over::Blocks, |kernels| &kernels.lead_tracers, ALL);
        }
        if self.model.mends(SAND) || self.model.mends(WATER) {
            if self.has_rooms {
                self.run(Over::Blocks, |kernels| &kernels.fill_up, ALL);
            }
            self.run(Over::Particles, |kernels| &kernels.mend, ALL);
        }
        if self.model.has_flip(None) {
            self.run_before(Over::Particles, |kernels| &kernels.keep_remainder);
        }
        match self.is_by_cell {
            true => self.run(Over::BlocksOfBatches, |kernels| &kernels.g2p_by_cell, ALL),
            false => self.run(Over::Particles, |kernels| &kernels.g2p, ALL),
        }
    }
}
