//! The stages of a liquid on a GPU. Its grid is dense, and its particles need no sorting.

use super::cpu::cells::{FULL, LIGHT, NEAREST_SURFACE, SPREADING, WITHIN};
use super::cpu::multigrid::WEIGHTS;
use super::cpu::transfer::{CENTRE, WEIGHT_MARGIN};
use super::cpu::viscosity::{HALF, substeps};
use super::cpu::walls::{FACING, NEAREST_WALL, SLIVER, SPREAD, SQUARE, TIE};
use super::ending::Ending;
use super::projection::{
    Goal, LEAST_STRAIN, MAX_ITERATIONS, Pass, SQUEEZE, STOP, Snapshot, VOLUME_ITERATIONS, cycle,
    require_converged,
};
use super::tank::{AIR, Aperture, CLOSED, Grip, LIQUID, Level, PAD, Tank};
use crate::error::Result;
use crate::gpu::{Buffer, Kernel, Library, buffers, shared, wgsl};
use crate::linear::conjugate_gradients::{GpuSolver, GpuSystem, Norm, Workspace, on_gpu};
use crate::mpm::model::Model;
use crate::mpm::particles::{GpuParticles, Over, Particles};
use crate::mpm::step::{Device, SQUEEZED, Setting, kernels};
use crate::mpm::walls::Walls;

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::particles::WGSL;
    "liquid/cells" { FULL, LEAST_STRAIN, LIGHT, NEAREST_SURFACE, SPREADING, WITHIN },
    "liquid/g2p",
    "liquid/gradient" { SQUEEZE, SQUEEZED },
    "liquid/multigrid" { WEIGHTS },
    "liquid/operator",
    "liquid/p2g",
    "liquid/slip",
    "liquid/stencil" { WEIGHT_MARGIN },
    "liquid/tank" { AIR, CENTRE, CLOSED, LIQUID, PAD, SPREAD, UNIT },
    "liquid/viscosity" { HALF },
    "liquid/walls" { FACING, NEAREST_WALL, SLIVER, SQUARE, TIE },
};

/// A whole cell of mass or volume in the sums, which are integers. Velocities there are in cells a
/// step.
const UNIT: f32 = (1 << 24) as f32;
/// The iterations that follow those that the last solve took, between two looks at the residual.
const MORE_ITERATIONS: u32 = 3;

/// The cells that a thread of `multiply` takes, which saves on sums over workgroups.
const CELLS_OF_A_THREAD: usize = 8;

kernels!(Kernels(has_triangles: bool, is_viscous: bool) {
    "liquid/walls" => find_closers, find_cut_cells;
    "liquid/p2g" => p2g;
    "liquid/cells" => find_fractions, find_kinds, find_flows, find_rows, find_rhs;
    "liquid/slip" if has_triangles => add_slips;
    "liquid/multigrid" => coarsen, begin_sweeps, sweep_to_second, sweep_to_first, gather_down, prolong;
    "liquid/operator" => multiply;
    "liquid/gradient" => apply_gradient, extrapolate;
    "liquid/viscosity" if is_viscous => diffuse;
    "liquid/g2p" => g2p;
});

shared! {
    struct CutCell { apertures: [Aperture; 3], capacity: f32, is_beside_triangle: u32, slanted: u32, grip: Grip }

    struct Cell { fraction: f32, kind: u32, mobilities: [f32; 3] }

    struct Row { links: [f32; 3], to_air: f32, volume: f32 }
}

buffers! {
    struct Fields {
        closers: Buffer<u32>,
        cut_cells: Buffer<CutCell>,
        sums: Buffer<[i32; 12]>,
        cells: Buffer<Cell>,
        flows: Buffer<[f32; 4]>,
        /// Their velocities after every other substep of viscosity.
        diffused: Buffer<f32>,
        /// These four have every level, one after another. On the finest, the last three are the
        /// residual, the product and the preconditioned residual.
        rows: Buffer<Row>,
        right_sides: Buffer<f32>,
        firsts: Buffer<f32>,
        seconds: Buffer<f32>,
        solution: Buffer<f32>,
        direction: Buffer<f32>,
    }
}

pub(in crate::mpm) struct GpuLiquid {
    kernels: Kernels,
    solver: GpuSolver,
    model: Model,
    tank: Tank,
    fields: Fields,
    /// Whether the cut cells must be found in the next step, and in every one.
    is_stale: bool,
    is_still: bool,
    /// Of the solves for pressure: in this frame, and in the last that took any.
    pub iterations: u64,
    last_iterations: u32,
}

impl GpuLiquid {
    pub fn new(device: &mut Device, model: &Model, walls: &Walls) -> Result<Self> {
        let (tank, mut fields) = (Tank::new(model), Fields::default());
        let (stream, cells) = (&mut device.stream, tank.finest().cells());
        let on_all_levels = tank.levels.iter().map(Level::cells).sum();
        stream.zero(&mut fields.closers, cells);
        stream.zero(&mut fields.cut_cells, cells);
        stream.zero(&mut fields.sums, cells);
        stream.zero(&mut fields.cells, cells);
        stream.zero(&mut fields.flows, 3 * cells);
        let is_viscous = model.most_viscosity() > 0.0;
        stream.zero(&mut fields.diffused, if is_viscous { 3 * cells } else { 0 });
        stream.zero(&mut fields.rows, on_all_levels);
        stream.zero(&mut fields.right_sides, on_all_levels);
        stream.zero(&mut fields.solution, cells);
        stream.zero(&mut fields.direction, cells);
        stream.wait()?;
        device.setting.low = tank.low;
        Ok(Self {
            kernels: Kernels::new(device, walls.has_triangles(), is_viscous)?,
            solver: GpuSolver::new(&mut device.stream, false)?,
            model: model.clone(),
            tank,
            fields,
            is_stale: true,
            is_still: walls.is_still,
            iterations: 0,
            last_iterations: 8,
        })
    }

    fn launch(&self, particles: &mut GpuParticles, over: Over, kernel: &Kernel, job: u32) {
        self.tank.tell_level(0, &mut particles.device.setting);
        particles.launch(over, kernel, job, &self.fields.bindings());
    }

    fn on_cells(&self, particles: &mut GpuParticles, kernel: &Kernel, job: u32) {
        self.launch(particles, Over::Threads(self.tank.finest().cells()), kernel, job);
    }

    /// With the sizes of a level, and the solver's totals in place of those of the colliders.
    fn on_level(
        &self,
        particles: &mut GpuParticles,
        level: usize,
        kernel: &Kernel,
        threads: usize,
        job: u32,
    ) {
        self.tank.tell_level(level, &mut particles.device.setting);
        let bindings = [&self.solver.bindings()[..], &self.fields.bindings()].concat();
        particles.launch(Over::Threads(threads), kernel, job, &bindings);
    }

    /// Also readies the launch of `apply_gradient` that follows.
    fn solve_for<'a>(&'a mut self, goal: Goal, particles: &'a mut GpuParticles) -> Solve<'a> {
        particles.device.setting.softness = goal.softness(&self.tank);
        particles.device.setting.is_for_flow = u32::from(goal == Goal::Flow);
        Solve { liquid: self, particles }
    }

    pub fn begin_frame(&mut self) {
        self.iterations = 0;
    }

    /// Gives the particles their pressures.
    pub fn end_frame(
        &self,
        GpuParticles { device, has_triangles, .. }: &mut GpuParticles,
        particles: &mut Particles,
    ) -> Result<()> {
        let dt = device.clock()?.dt;
        let (cells, mut solution) =
            device.stream.read_both(&self.fields.cells, &self.fields.solution)?;
        let ending = Ending {
            kinds: &Vec::from_iter(cells.iter().map(|cell| cell.kind as u8)),
            fractions: &Vec::from_iter(cells.iter().map(|cell| cell.fraction)),
            impulses: &mut solution,
        };
        ending.finish(&self.tank, *has_triangles, particles, &self.model, dt)
    }

    pub fn snapshot(&self, device: &mut Device) -> Result<Snapshot> {
        let (dt, fields) = (device.clock()?.dt, &self.fields);
        let (cut_cells, sums) = device.stream.read_both(&fields.cut_cells, &fields.sums)?;
        let (flows, solution) = device.stream.read_both(&fields.flows, &fields.solution)?;
        let momenta = |cell: &[i32; 12]| [0, 3, 6].map(|word| cell[word] as f32 / (UNIT * dt));
        Ok(Snapshot {
            apertures: cut_cells.iter().flat_map(|cut_cell| cut_cell.apertures).collect(),
            momenta: sums.iter().flat_map(momenta).collect(),
            flows,
            solution,
        })
    }

    pub fn walls(&mut self, particles: &mut GpuParticles) {
        if std::mem::replace(&mut self.is_stale, !self.is_still) {
            self.on_cells(particles, &self.kernels.find_closers, 0);
            self.on_cells(particles, &self.kernels.find_cut_cells, 0);
        }
    }

    pub fn p2g(&mut self, particles: &mut GpuParticles) {
        particles.device.stream.zero(&mut self.fields.sums, self.tank.finest().cells());
        self.launch(particles, Over::Particles, &self.kernels.p2g, 0);
    }

    pub fn grid_update(&self, particles: &mut GpuParticles) {
        self.on_cells(particles, &self.kernels.find_fractions, 0);
        self.on_cells(particles, &self.kernels.find_kinds, 0);
        self.on_cells(particles, &self.kernels.find_flows, 0);
        if particles.has_triangles {
            self.on_cells(particles, &self.kernels.add_slips, 0);
        }
        self.on_cells(particles, &self.kernels.find_rows, 0);
        for (level, coarser) in self.tank.levels[1..].iter().enumerate() {
            self.on_level(particles, level, &self.kernels.coarsen, coarser.cells(), 0);
        }
    }

    pub fn diffuse(&self, particles: &mut GpuParticles) {
        let Setting { viscosity, nominal_step, .. } = particles.device.setting;
        let count = substeps(viscosity, nominal_step, self.tank.finest().dimension);
        (0..count).for_each(|substep| {
            self.on_cells(particles, &self.kernels.diffuse, count + substep % 2)
        });
    }

    pub fn extrapolation(&self, particles: &mut GpuParticles) {
        for nearness in [2, 1] {
            self.on_cells(particles, &self.kernels.extrapolate, nearness);
        }
    }

    pub fn g2p(&self, particles: &mut GpuParticles) {
        self.launch(particles, Over::Particles, &self.kernels.g2p, 0);
    }

    pub fn correct_volume(&mut self, particles: &mut GpuParticles) {
        self.solve_for(Goal::Volume, particles).improve(STOP, VOLUME_ITERATIONS);
        self.on_cells(particles, &self.kernels.apply_gradient, 0);
    }

    pub fn project(&mut self, particles: &mut GpuParticles) -> Result<()> {
        let progress = on_gpu(&mut self.solve_for(Goal::Flow, particles), STOP, MAX_ITERATIONS)?;
        if progress.iterations() > 0 {
            self.last_iterations = progress.iterations() as u32;
        }
        self.iterations += progress.iterations() as u64;
        self.on_cells(particles, &self.kernels.apply_gradient, 0);
        require_converged(&progress, || particles.clock())
    }
}

struct Solve<'a> {
    liquid: &'a mut GpuLiquid,
    particles: &'a mut GpuParticles,
}

impl Tank {
    fn tell_level(&self, level: usize, setting: &mut Setting) {
        setting.size = self.levels[level].size.map(|cells| cells as u32);
        setting.first_cell = self.levels[..level].iter().map(Level::cells).sum::<usize>() as u32;
    }
}

impl GpuSystem for Solve<'_> {
    const NORM: Norm = Norm::Euclidean;

    fn workspace(&mut self) -> Workspace<'_> {
        let Fields { solution, right_sides, direction, firsts, seconds, .. } = &self.liquid.fields;
        let vectors = [solution, right_sides, direction, firsts, seconds];
        Workspace::new(&mut self.particles.device.stream, &mut self.liquid.solver, vectors)
    }

    /// The other kernels pass over the cells that have no liquid.
    fn start(&mut self) {
        let Fields { rows, firsts, seconds, solution, .. } = &mut self.liquid.fields;
        let (stream, cells) = (&mut self.particles.device.stream, solution.len());
        stream.zero(solution, cells);
        stream.zero(firsts, rows.len());
        stream.zero(seconds, rows.len());
        self.liquid.on_level(self.particles, 0, &self.liquid.kernels.find_rhs, cells, 0);
    }

    fn multiply(&mut self) {
        let threads = self.liquid.tank.finest().cells().div_ceil(CELLS_OF_A_THREAD);
        self.liquid.on_level(self.particles, 0, &self.liquid.kernels.multiply, threads, 0);
    }

    fn precondition(&mut self) {
        let GpuLiquid { kernels, tank: Tank { levels, .. }, .. } = &*self.liquid;
        cycle(levels.len(), |level, pass| {
            let (kernel, written, job) = match pass {
                Pass::Begin => (&kernels.begin_sweeps, level, 0),
                Pass::Down => (&kernels.sweep_to_second, level, 1),
                Pass::Restrict => (&kernels.gather_down, level + 1, 0),
                Pass::Prolong => (&kernels.prolong, level, 0),
                Pass::Up => (&kernels.sweep_to_first, level, 0),
                Pass::End => (&kernels.sweep_to_second, level, 0),
            };
            self.liquid.on_level(self.particles, level, kernel, levels[written].cells(), job);
        });
        self.workspace().find_rho();
    }

    fn batch(&self, done: Option<u32>) -> u32 {
        done.map_or(self.liquid.last_iterations + 1, |done| MORE_ITERATIONS.max(done / 4))
    }
}
