//! The stages of a liquid on a GPU. Its grid is dense, and its particles need no sorting.

use super::ending::Ending;
use super::projection::{Goal, LiquidStages, Pass, Snapshot};
use super::tank::{Gate, Level, Tank};
use crate::error::Result;
use crate::gpu::{Buffer, Kernel, bind, buffers, shared};
use crate::mpm::model::Model;
use crate::mpm::particles::{GpuParticles, Over, Particles};
use crate::mpm::step::{Clock, Device, Setting, Total, kernels};
use crate::mpm::walls::Walls;

/// A whole cell of mass or volume in the sums, as in `liquid/tank.wgsl`.
const UNIT: f32 = (1 << 24) as f32;
/// The iterations that follow those that the last solve took, between two looks at the residual.
const MORE_ITERATIONS: usize = 3;

/// The cells that a thread of conjugate gradients takes, which saves on sums over workgroups.
const CELLS_OF_A_THREAD: usize = 8;

/// The jobs of `liquid/descent.wgsl`.
#[derive(Clone, Copy)]
enum Job {
    Begin,
    Align,
    Redirect,
    Multiply,
    Advance,
}

kernels!(Kernels(has_triangles) {
    "liquid/walls" => find_closers, find_rooms;
    "liquid/p2g" => p2g;
    "liquid/cells" => find_fractions, find_kinds, find_flows, find_rows, find_rhs;
    "liquid/slip" if has_triangles => add_slips;
    "liquid/multigrid" => coarsen, begin_sweeps, sweep_to_second, sweep_to_first, gather_down, prolong;
    "liquid/descent" => start, align, redirect, multiply, advance, guide;
    "liquid/gradient" => apply_gradient, extrapolate;
    "liquid/g2p" => g2p;
});

shared! {
    struct Room { gates: [Gate; 3], capacity: f32, is_beside_triangle: u32, slanted: u32 }

    struct Cell { fraction: f32, kind: u32, mobilities: [f32; 3] }

    struct Row { links: [f32; 3], to_air: f32, volume: f32 }

    struct Work { rhs: f32, first: f32, second: f32 }

    struct Way { solution: f32, direction: f32 }
}

buffers! {
    struct Fields {
        closers: Buffer<u32>,
        rooms: Buffer<Room>,
        sums: Buffer<[i32; 12]>,
        cells: Buffer<Cell>,
        flows: Buffer<[f32; 4]>,
        /// These two have every level, one after another.
        rows: Buffer<Row>,
        work: Buffer<Work>,
        ways: Buffer<Way>,
    }
}

pub(in crate::mpm) struct GpuLiquid {
    kernels: Kernels,
    products: Buffer<Total>,
    model: Model,
    tank: Tank,
    fields: Fields,
    /// Whether the rooms must be found in the next step, and in every one.
    is_stale: bool,
    is_still: bool,
    goal: Goal,
    /// The clock's count of iterations, and how many the last solve took.
    iterations: [u32; 2],
}

impl GpuLiquid {
    pub fn new(device: &mut Device, model: &Model, walls: &Walls) -> Result<Self> {
        let (tank, mut fields, mut products) =
            (Tank::new(model), Fields::default(), Buffer::default());
        let (stream, cells) = (&mut device.stream, tank.finest().cells());
        stream.zero(&mut products, 2);
        let on_all_levels = tank.levels.iter().map(Level::cells).sum();
        stream.zero(&mut fields.closers, cells);
        stream.zero(&mut fields.rooms, cells);
        stream.zero(&mut fields.sums, cells);
        stream.zero(&mut fields.cells, cells);
        stream.zero(&mut fields.flows, 3 * cells);
        stream.zero(&mut fields.rows, on_all_levels);
        stream.zero(&mut fields.work, on_all_levels);
        stream.zero(&mut fields.ways, cells);
        stream.wait()?;
        device.setting.low = tank.low;
        Ok(Self {
            kernels: Kernels::new(device, walls.has_triangles())?,
            products,
            model: model.clone(),
            tank,
            fields,
            is_stale: true,
            is_still: walls.is_still,
            goal: Goal::Flow,
            iterations: [0, 8],
        })
    }

    /// With the sizes of a level.
    fn launch(
        &self,
        particles: &mut GpuParticles,
        over: Over,
        level: usize,
        kernel: &Kernel,
        job: u32,
        is_descent: bool,
    ) {
        let levels = &self.tank.levels;
        particles.device.setting = Setting {
            size: levels[level].size.map(|cells| cells as u32),
            first_cell: levels[..level].iter().map(Level::cells).sum::<usize>() as u32,
            softness: self.goal.softness(&self.tank),
            is_for_flow: u32::from(self.goal == Goal::Flow),
            ..particles.device.setting
        };
        let mut bindings = self.fields.bindings();
        bindings.extend(bind![totals: self.products].into_iter().filter(|_| is_descent));
        particles.launch(over, kernel, job, &bindings);
    }

    fn on_cells(&self, particles: &mut GpuParticles, kernel: &Kernel, job: u32) {
        self.launch(particles, Over::Threads(self.tank.finest().cells()), 0, kernel, job, false);
    }

    fn sweep(&self, particles: &mut GpuParticles, job: Job) {
        let kernel = match job {
            Job::Begin => &self.kernels.start,
            Job::Align => &self.kernels.align,
            Job::Redirect => &self.kernels.redirect,
            Job::Multiply => &self.kernels.multiply,
            Job::Advance => &self.kernels.advance,
        };
        let threads = self.tank.finest().cells().div_ceil(CELLS_OF_A_THREAD);
        self.launch(particles, Over::Threads(threads), 0, kernel, 0, true);
        if !matches!(job, Job::Redirect) {
            self.launch(particles, Over::Threads(1), 0, &self.kernels.guide, job as u32, true);
        }
    }

    pub fn begin_frame(&mut self) {
        self.iterations[0] = 0;
    }

    /// Gives the particles their pressures.
    pub fn end_frame(
        &self,
        GpuParticles { device, store, .. }: &mut GpuParticles,
        particles: &mut Particles,
    ) -> Result<()> {
        let dt = device.clock()?.dt;
        let (cells, ways) = device.stream.read_both(&self.fields.cells, &self.fields.ways)?;
        let mut ending = Ending {
            kinds: &Vec::from_iter(cells.iter().map(|own| own.kind as u8)),
            fractions: &Vec::from_iter(cells.iter().map(|own| own.fraction)),
            impulses: &mut Vec::from_iter(ways.iter().map(|own| own.solution)),
        };
        ending.level_sealed(self.tank.finest(), store.walls.has_triangles)?;
        self.tank.note_pressures(particles, &self.model, dt, &ending);
        Ok(())
    }

    pub fn snapshot(&self, device: &mut Device) -> Result<Snapshot> {
        let (dt, fields) = (device.clock()?.dt, &self.fields);
        let (rooms, sums) = device.stream.read_both(&fields.rooms, &fields.sums)?;
        let (flows, ways) = device.stream.read_both(&fields.flows, &fields.ways)?;
        let momenta = |cell: &[i32; 12]| [0, 3, 6].map(|word| cell[word] as f32 / (UNIT * dt));
        Ok(Snapshot {
            open: rooms.iter().flat_map(|room| room.gates.map(|gate| gate.open)).collect(),
            momenta: sums.iter().flat_map(momenta).collect(),
            flows,
            solution: ways.iter().map(|way| way.solution).collect(),
        })
    }

    pub fn count_iterations(&mut self, clock: &Clock) {
        if clock.iterations > self.iterations[0] {
            self.iterations = [clock.iterations, clock.iterations - self.iterations[0]];
        }
    }

    pub fn walls(&mut self, particles: &mut GpuParticles) {
        if std::mem::replace(&mut self.is_stale, !self.is_still) {
            self.on_cells(particles, &self.kernels.find_closers, 0);
            self.on_cells(particles, &self.kernels.find_rooms, 0);
        }
    }

    pub fn p2g(&mut self, particles: &mut GpuParticles) {
        particles.device.stream.zero(&mut self.fields.sums, self.tank.finest().cells());
        self.launch(particles, Over::Particles, 0, &self.kernels.p2g, 0, false);
    }

    pub fn grid_update(&self, particles: &mut GpuParticles) {
        self.on_cells(particles, &self.kernels.find_fractions, 0);
        self.on_cells(particles, &self.kernels.find_kinds, 0);
        self.on_cells(particles, &self.kernels.find_flows, 0);
        if particles.store.walls.has_triangles {
            self.on_cells(particles, &self.kernels.add_slips, 0);
        }
        self.on_cells(particles, &self.kernels.find_rows, 0);
        for (level, coarser) in self.tank.levels[1..].iter().enumerate() {
            self.launch(
                particles,
                Over::Threads(coarser.cells()),
                level,
                &self.kernels.coarsen,
                0,
                false,
            );
        }
    }

    pub fn extrapolation(&self, particles: &mut GpuParticles) {
        for nearness in [2, 1] {
            self.on_cells(particles, &self.kernels.extrapolate, nearness);
        }
    }

    pub fn g2p(&self, particles: &mut GpuParticles) {
        self.launch(particles, Over::Particles, 0, &self.kernels.g2p, 0, false);
    }
}

impl LiquidStages for (&mut GpuLiquid, &mut GpuParticles) {
    fn tank(&self) -> &Tank {
        &self.0.tank
    }

    fn clock(&mut self) -> Result<Clock> {
        self.1.clock()
    }

    fn begin_solve(&mut self, goal: Goal) {
        self.0.goal = goal;
        self.0.on_cells(self.1, &self.0.kernels.find_rhs, 0);
        self.0.sweep(self.1, Job::Begin);
    }

    fn pass(&mut self, level: usize, pass: Pass) {
        let GpuLiquid { tank, kernels, .. } = &*self.0;
        let threads = tank.levels[level + usize::from(matches!(pass, Pass::Restrict))].cells();
        let kernel = match pass {
            Pass::Begin => &kernels.begin_sweeps,
            Pass::Down | Pass::End => &kernels.sweep_to_second,
            Pass::Restrict => &kernels.gather_down,
            Pass::Prolong => &kernels.prolong,
            Pass::Up => &kernels.sweep_to_first,
        };
        self.0.launch(
            self.1,
            Over::Threads(threads),
            level,
            kernel,
            matches!(pass, Pass::Down).into(),
            false,
        );
    }

    fn descend(&mut self) {
        for job in [Job::Align, Job::Redirect, Job::Multiply, Job::Advance] {
            self.0.sweep(self.1, job);
        }
    }

    fn iterations_ahead(&self, done: usize) -> usize {
        if done == 0 { self.0.iterations[1] as usize + 1 } else { MORE_ITERATIONS.max(done / 4) }
    }

    fn has_converged(&mut self) -> Result<bool> {
        self.1.device.has_converged()
    }

    fn end_solve(&mut self) {
        self.0.on_cells(self.1, &self.0.kernels.apply_gradient, 0);
    }
}
