//! The particles' arrays on the device, and their stages.

use rustc_hash::FxHashSet;

use super::cpu::principal::MAX_SWEEPS;
use super::records::{Particle, Particles};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::{Binding, Buffer, Kernel, Library, buffers, shared, wgsl};
use crate::mpm::grid::{CELLS, GpuGrid, block_limit, scattered};
use crate::mpm::model::{
    CONTACT, ELASTIC, MAX_DILATION, Model, SAND, SNOW, SNOW_HARDENING, SNOW_HARDNESS, SNOW_STRAINS,
    SNOW_VOLUMES, WATER,
};
use crate::mpm::step::{Clock, Device, kernels, vectors_of};
use crate::mpm::walls::{GpuWalls, Walls};

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::grid::WGSL;
    "mpm/contact",
    "mpm/g2p",
    "mpm/materials" {
        CONTACT, ELASTIC, MAX_DILATION, SAND, SNOW,
        SNOW_HARDENING, SNOW_HARDNESS, SNOW_STRAINS, SNOW_VOLUMES, WATER,
    },
    "mpm/p2g" { FORCE_ONLY, MOMENTUM_ONLY },
    "mpm/principal" { MAX_SWEEPS },
    "mpm/stress",
};

// The jobs of `mpm/p2g.wgsl`.
const ALL: u32 = 0;
const MOMENTUM_ONLY: u32 = 1;
const FORCE_ONLY: u32 = 2;

kernels!(Kernels(uses_grid, has_triangles, has_flip, is_by_cell) {
    "mpm/time_step" => admit, tick;
    "mpm/time_step" if uses_grid => close;
    "mpm/binning" if uses_grid => claim, enlist, order, count_visits;
    "mpm/walls" if uses_grid && has_triangles => hide_nodes;
    "mpm/stress" if uses_grid => stress;
    "mpm/p2g" if uses_grid => p2g;
    "mpm/g2p" if uses_grid && has_flip => keep_remainder;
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
}

pub(in crate::mpm) struct Store {
    pub walls: GpuWalls,
    pub grid: GpuGrid,
    batches: Vec<Batch>,
    /// The words in a particle's record.
    stride: usize,
}

impl Store {
    /// Of two arrays with one name, the kernel gets that of `others`.
    pub fn launch(
        &self,
        device: &mut Device,
        over: Over,
        kernel: &Kernel,
        job: u32,
        others: &[Binding],
    ) {
        match over {
            Over::Threads(threads) => {
                device.launch(kernel, threads, job, &self.bindings(self.batches.first(), others));
            }
            Over::Blocks => {
                device.launch_on_blocks(kernel, None, job, &self.bindings(None, others))
            }
            Over::Particles => self.each_batch(device, others, |device, batch, bindings| {
                device.launch(kernel, batch.count, job, bindings);
            }),
            Over::BlocksOfBatches => self.each_batch(device, others, |device, batch, bindings| {
                device.launch_on_blocks(kernel, Some(&batch.lists.visit_groups), job, bindings);
            }),
        }
    }

    fn each_batch(
        &self,
        device: &mut Device,
        others: &[Binding],
        launch: impl Fn(&mut Device, &Batch, &[Binding]),
    ) {
        for batch in &self.batches {
            device.setting.first = batch.first as u32;
            launch(device, batch, &self.bindings(Some(batch), others));
        }
        device.setting.first = 0;
    }

    fn bindings<'a>(
        &'a self,
        batch: Option<&'a Batch>,
        others: &[Binding<'a>],
    ) -> Vec<Binding<'a>> {
        let mut all = [others, &self.walls.bindings(), &self.grid.bindings()].concat();
        if let Some(Batch { records, lists, .. }) = batch {
            all.push(records.as_records::<Particle>("particles", self.stride));
            all.extend(lists.bindings());
        }
        all
    }
}

pub(in crate::mpm) struct GpuParticles {
    pub device: Device,
    pub store: Store,
    kernels: Kernels,
    pub uses_grid: bool,
    /// Whether `g2p` has a thread for each cell.
    is_by_cell: bool,
}

impl GpuParticles {
    pub fn new(mut device: Device, model: &Model, walls: &Walls, has_shells: bool) -> Result<Self> {
        let (uses_grid, has_triangles) = (model.uses_grid(), walls.has_triangles());
        // Triangles give each particle its own nodes and search, and a sheet leaves most cells empty.
        let (has_flip, is_by_cell) = (model.grid.flip > 0.0, !has_triangles && !has_shells);
        let store = Store {
            walls: GpuWalls::new(&mut device, walls)?,
            grid: GpuGrid::new(&mut device, model, walls.fields())?,
            batches: Vec::new(),
            stride: Particles::new(model.stencil).stride,
        };
        let kernels = Kernels::new(&mut device, uses_grid, has_triangles, has_flip, is_by_cell)?;
        Ok(Self { device, store, kernels, uses_grid, is_by_cell })
    }

    pub fn launch(&mut self, over: Over, kernel: &Kernel, job: u32, others: &[Binding]) {
        self.store.launch(&mut self.device, over, kernel, job, others);
    }

    fn run(&mut self, over: Over, kernel: fn(&Kernels) -> &Kernel, job: u32) {
        self.store.launch(&mut self.device, over, kernel(&self.kernels), job, &[]);
    }

    pub fn write(&mut self, particles: &Particles) {
        let (Device { stream, setting, .. }, Store { grid, batches, .. }) =
            (&mut self.device, &mut self.store);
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
        }
        if setting.capacity == 0 && self.uses_grid {
            let places = particles.records().map(|record| grid.place_of(Particle::of(record).cell));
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
        for batch in &self.store.batches {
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
        if self.device.has_overflowed() {
            let needed = clock.blocks.max(self.device.setting.capacity + 1) as usize;
            let limit = block_limit(self.store.batches.iter().map(|batch| batch.count).sum());
            if needed > limit {
                return Err(scattered(limit));
            }
            self.store.grid.make_room(&mut self.device, needed);
        }
        Ok(clock)
    }

    pub fn binning(&mut self) {
        self.run(Over::Threads(1), |kernels| &kernels.admit, ALL);
        if !self.uses_grid {
            return self.run(Over::Threads(1), |kernels| &kernels.tick, ALL);
        }
        let Self { device, store, kernels, .. } = self;
        store.grid.clear(device);
        let capacity = device.setting.capacity as usize;
        for Batch { lists, .. } in &mut store.batches {
            device.stream.zero(&mut lists.cells, capacity * (CELLS + 1));
            device.stream.zero(&mut lists.visits, capacity + 1);
            device.stream.zero(&mut lists.visit_count, 1);
        }
        // A batch's claims must all be settled before the next batch can read the table.
        store.each_batch(device, &[], |device, batch, bindings| {
            for kernel in [&kernels.claim, &kernels.enlist, &kernels.order] {
                device.launch(kernel, batch.count, ALL, bindings);
            }
        });
        device.launch(&kernels.tick, 1, ALL, &[]);
        store.each_batch(device, &[], |device, _, bindings| {
            device.launch(&kernels.count_visits, 1, ALL, bindings);
        });
        store.grid.find_neighbours(device);
    }

    pub fn walls(&mut self) {
        self.store.walls.place(&mut self.device);
        if self.store.walls.has_triangles && self.uses_grid {
            self.run(Over::Particles, |kernels| &kernels.hide_nodes, ALL);
        }
    }

    pub fn p2g(&mut self) {
        self.run(Over::Particles, |kernels| &kernels.stress, ALL);
        if self.device.setting.flip > 0.0 {
            self.run(Over::BlocksOfBatches, |kernels| &kernels.p2g, MOMENTUM_ONLY);
            self.store.grid.divide(&mut self.device);
        }
        self.run(Over::BlocksOfBatches, |kernels| &kernels.p2g, ALL);
    }

    /// Hands the tiles only the impulse of the particles' loads, and their stiffness.
    pub fn scatter_forces(&mut self) {
        self.run(Over::BlocksOfBatches, |kernels| &kernels.p2g, FORCE_ONLY);
    }

    pub fn grid_update(&mut self) {
        self.store.grid.update(&mut self.device, &self.store.walls);
    }

    pub fn g2p(&mut self) {
        let Self { device, store, kernels, .. } = self;
        if device.setting.flip > 0.0 {
            store.launch(
                device,
                Over::Particles,
                &kernels.keep_remainder,
                ALL,
                &store.grid.before(),
            );
        }
        match self.is_by_cell {
            true => self.run(Over::BlocksOfBatches, |kernels| &kernels.g2p_by_cell, ALL),
            false => self.run(Over::Particles, |kernels| &kernels.g2p, ALL),
        }
    }
}
