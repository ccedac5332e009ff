//! The stages of a liquid on a GPU. Its grid is dense, and its particles need no sorting.

use std::sync::Arc;

use super::kernels::LiquidKernels;
use super::records::Setting;
use super::{OnGpu, Over};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::{Buffer, Gpu, Kernel, bind, buffers, shared};
use crate::mpm::clock::Clock;
use crate::mpm::liquid::{self, Ending, Gate, Goal, Level, LiquidStages, Pass, Tank};
use crate::mpm::model::Model;
use crate::mpm::particles::Particles;
use crate::mpm::plan::Plan;
use crate::mpm::stages::{Backend, Shown, Stage, Stages};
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

pub(in crate::mpm) struct LiquidOnGpu {
    base: OnGpu,
    kernels: Arc<LiquidKernels>,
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

impl LiquidOnGpu {
    pub fn new(gpu: &Gpu, model: &Model, walls: &Walls) -> Result<Self> {
        let (mut base, tank, mut fields) =
            (OnGpu::new(gpu, model, walls)?, Tank::new(model), Fields::default());
        let (stream, cells) = (&mut base.stream, tank.finest().cells());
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
        base.store.setting.low = tank.low;
        Ok(Self {
            kernels: base.kernels.liquid.clone().expect("it is a liquid"),
            base,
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
        &mut self,
        over: Over,
        level: usize,
        kernel: fn(&LiquidKernels) -> &Kernel,
        job: u32,
        is_descent: bool,
    ) {
        let (OnGpu { stream, store, .. }, levels) = (&mut self.base, &self.tank.levels);
        store.setting = Setting {
            size: levels[level].size.map(|cells| cells as u32),
            first_cell: levels[..level].iter().map(Level::cells).sum::<usize>() as u32,
            softness: self.goal.softness(&self.tank),
            is_for_flow: u32::from(self.goal == Goal::Flow),
            ..store.setting
        };
        let mut bindings = self.fields.bindings();
        bindings.extend(bind![totals: store.products].into_iter().filter(|_| is_descent));
        over.launch(stream, store, kernel(&self.kernels), job, &bindings);
    }

    fn on_cells(&mut self, kernel: fn(&LiquidKernels) -> &Kernel, job: u32) {
        self.launch(Over::Threads(self.tank.finest().cells()), 0, kernel, job, false);
    }

    fn sweep(&mut self, job: Job) {
        let kernel: fn(&LiquidKernels) -> &Kernel = match job {
            Job::Begin => |own| &own.start,
            Job::Align => |own| &own.align,
            Job::Redirect => |own| &own.redirect,
            Job::Multiply => |own| &own.multiply,
            Job::Advance => |own| &own.advance,
        };
        let threads = self.tank.finest().cells().div_ceil(CELLS_OF_A_THREAD);
        self.launch(Over::Threads(threads), 0, kernel, 0, true);
        if !matches!(job, Job::Redirect) {
            self.launch(Over::Threads(1), 0, |own| &own.guide, job as u32, true);
        }
    }
}

impl Backend for LiquidOnGpu {
    fn begin_frame(&mut self, plan: Arc<Plan>, particles: &Particles, is_unchanged: bool) {
        self.iterations[0] = 0;
        self.base.begin_frame(plan, particles, is_unchanged);
    }

    fn end_frame(&mut self, particles: &mut Particles) -> Result<Vec<Vec3>> {
        let (impulses, dt) = (self.base.end_frame(particles)?, self.base.clock()?.dt);
        let (cells, ways) = self.base.stream.read_both(&self.fields.cells, &self.fields.ways)?;
        let mut ending = Ending {
            kinds: &Vec::from_iter(cells.iter().map(|own| own.kind as u8)),
            fractions: &Vec::from_iter(cells.iter().map(|own| own.fraction)),
            impulses: &mut Vec::from_iter(ways.iter().map(|own| own.solution)),
        };
        ending.level_sealed(self.tank.finest(), self.base.uses.triangles)?;
        self.tank.note_pressures(particles, &self.model, dt, &ending);
        Ok(impulses)
    }

    fn run(&mut self, stage: Stage) -> Result<()> {
        liquid::run(self, stage)
    }

    fn show(&mut self, stage: Stage) -> Result<Shown> {
        let (dt, Self { base: OnGpu { stream, .. }, fields, .. }) = (self.base.clock()?.dt, self);
        let (rooms, sums) = stream.read_both(&fields.rooms, &fields.sums)?;
        let (flows, ways) = stream.read_both(&fields.flows, &fields.ways)?;
        let open = rooms.iter().flat_map(|room| room.gates.map(|gate| gate.open));
        let momenta =
            sums.iter().flat_map(|own| [0, 3, 6].map(|word| own[word] as f32 / (UNIT * dt)));
        Ok(liquid::shown(stage, open, momenta, &flows, ways.iter().map(|own| own.solution)))
    }

    fn clock(&mut self) -> Result<Clock> {
        let clock = self.base.clock()?;
        if clock.iterations > self.iterations[0] {
            self.iterations = [clock.iterations, clock.iterations - self.iterations[0]];
        }
        Ok(clock)
    }

    fn steps_ahead(&self, _: usize) -> usize {
        1
    }

    fn is_immediate(&self) -> bool {
        false
    }

    fn wait(&mut self) -> Result<()> {
        self.base.wait()
    }
}

impl LiquidStages for LiquidOnGpu {
    fn tank(&self) -> &Tank {
        &self.tank
    }

    fn binning(&mut self) {
        self.base.binning();
    }

    fn walls(&mut self) {
        self.base.walls();
        if std::mem::replace(&mut self.is_stale, !self.is_still) {
            self.on_cells(|own| &own.find_closers, 0);
            self.on_cells(|own| &own.find_rooms, 0);
        }
    }

    fn p2g(&mut self) {
        self.base.stream.zero(&mut self.fields.sums, self.tank.finest().cells());
        self.launch(Over::Particles, 0, |own| &own.p2g, 0, false);
    }

    fn grid_update(&mut self) {
        self.on_cells(|own| &own.find_fractions, 0);
        self.on_cells(|own| &own.find_kinds, 0);
        self.on_cells(|own| &own.find_flows, 0);
        if self.base.uses.triangles {
            self.on_cells(|own| &own.add_slips, 0);
        }
        self.on_cells(|own| &own.find_rows, 0);
        for level in 1..self.tank.levels.len() {
            self.launch(
                Over::Threads(self.tank.levels[level].cells()),
                level - 1,
                |own| &own.coarsen,
                0,
                false,
            );
        }
    }

    fn extrapolation(&mut self) {
        [2, 1].into_iter().for_each(|nearness| self.on_cells(|own| &own.extrapolate, nearness));
    }

    fn g2p(&mut self) {
        self.launch(Over::Particles, 0, |own| &own.g2p, 0, false);
    }

    fn begin_solve(&mut self, goal: Goal) {
        self.goal = goal;
        self.on_cells(|own| &own.find_rhs, 0);
        self.sweep(Job::Begin);
    }

    fn pass(&mut self, level: usize, pass: Pass) {
        let threads = self.tank.levels[level + usize::from(matches!(pass, Pass::Restrict))].cells();
        let kernel: fn(&LiquidKernels) -> &Kernel = match pass {
            Pass::Begin => |own| &own.begin_sweeps,
            Pass::Down | Pass::End => |own| &own.sweep_to_second,
            Pass::Restrict => |own| &own.gather_down,
            Pass::Prolong => |own| &own.prolong,
            Pass::Up => |own| &own.sweep_to_first,
        };
        self.launch(
            Over::Threads(threads),
            level,
            kernel,
            matches!(pass, Pass::Down).into(),
            false,
        );
    }

    fn descend(&mut self) {
        [Job::Align, Job::Redirect, Job::Multiply, Job::Advance]
            .into_iter()
            .for_each(|job| self.sweep(job));
    }

    fn iterations_ahead(&self, done: usize) -> usize {
        if done == 0 { self.iterations[1] as usize + 1 } else { MORE_ITERATIONS.max(done / 4) }
    }

    fn has_converged(&mut self) -> Result<bool> {
        Ok(self.base.stream.read(&self.base.store.descent)?[0].is_solved != 0)
    }

    fn end_solve(&mut self) {
        self.on_cells(|own| &own.apply_gradient, 0);
    }
}
