//! The stages of a liquid on the CPU. Its particles are kept in blocks as any others are, and its grid
//! is dense, though only the layers that particles have reached are worked on.

pub(super) mod cells;
pub(super) mod multigrid;
mod slip;
pub(super) mod transfer;
pub(super) mod viscosity;
pub(super) mod walls;

use std::collections::BTreeMap;
use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;

use super::ending::Ending;
use super::projection::{
    Goal, LEAST_STRAIN, MAX_ITERATIONS, SQUEEZE, STOP, Snapshot, VOLUME_ITERATIONS,
    require_converged,
};
use super::tank::{AIR, LIQUID, Tank};
use crate::error::Result;
use crate::linear::conjugate_gradients::{Progress, on_cpu};
use crate::mpm::grid::{Block, each_block};
use crate::mpm::model::Model;
use crate::mpm::particles::{CpuParticles, Particles};
use crate::mpm::step::{SQUEEZED, faster};
use crate::mpm::walls::Path;
use crate::parallel::{self, GRAIN, by_runs, set_each, with_token};
use cells::{Cells, Flow, Sums, WITHIN};
use multigrid::{Matrix, Multigrid, RUN};
use walls::CutCell;

/// The layers about a block's first that its particles reach. Every third block reaches others.
const REACH: Range<i32> = -1..8;
const COLOURS: i32 = 3;

pub(in crate::mpm) struct CpuLiquid {
    tank: Tank,
    cut_cells: Vec<CutCell>,
    fields: Fields,
    /// Of the solves for pressure, in this frame.
    pub iterations: u64,
}

/// Made anew for each frame. Outside `layers` all is as it was made.
struct Fields {
    layers: Range<usize>,
    sums: Vec<Sums>,
    fractions: Vec<f32>,
    kinds: Vec<u8>,
    flows: Vec<[Flow; 3]>,
    /// What a unit's difference of pressure adds to each face's velocity.
    mobilities: Vec<[f32; 3]>,
    multigrid: Multigrid,
    /// For viscosity: the velocities before a substep, and after it.
    diffusing: [Vec<[f32; 3]>; 2],
}

impl Fields {
    fn new(tank: &Tank) -> Self {
        let cells = tank.finest().cells();
        Self {
            layers: 0..0,
            sums: vec![Sums::default(); cells],
            fractions: vec![0.0; cells],
            kinds: vec![AIR; cells],
            flows: vec![Default::default(); cells],
            mobilities: vec![[0.0; 3]; cells],
            multigrid: Multigrid::new(tank),
            diffusing: Default::default(),
        }
    }
}

fn in_parallel(cells: &Range<usize>) -> impl ParallelIterator<Item = usize> {
    cells.clone().into_par_iter().with_min_len(8 * GRAIN)
}

impl CpuLiquid {
    pub fn new(model: &Model) -> Self {
        let tank = Tank::new(model);
        Self { fields: Fields::new(&tank), tank, cut_cells: vec![], iterations: 0 }
    }

    fn cells(&self) -> Range<usize> {
        self.tank.finest().inner(&self.fields.layers)
    }

    pub fn begin_frame(&mut self) {
        (self.fields, self.iterations) = (Fields::new(&self.tank), 0);
    }

    /// Gives the particles their pressures.
    pub fn end_frame(
        &mut self,
        CpuParticles { model, clock, walls, .. }: &CpuParticles,
        particles: &mut Particles,
    ) -> Result<()> {
        let Fields { kinds, fractions, multigrid, .. } = &mut self.fields;
        let ending = Ending { kinds, fractions, impulses: &mut multigrid.vectors.solution };
        ending.finish(&self.tank, walls.rest.has_triangles(), particles, model, clock.dt)
    }

    pub fn snapshot(&self) -> Snapshot {
        let Fields { sums, flows, multigrid, .. } = &self.fields;
        Snapshot {
            apertures: self.cut_cells.iter().flat_map(|cut_cell| cut_cell.apertures).collect(),
            momenta: sums.iter().flat_map(|cell| cell[..3].iter().map(|face| face[0])).collect(),
            flows: flows.concat(),
            solution: multigrid.vectors.solution.clone(),
        }
    }

    pub fn walls(&mut self, CpuParticles { walls, clock, .. }: &CpuParticles, path: &Path) {
        if !walls.rest.is_still || self.cut_cells.is_empty() {
            walls::find_cut_cells(&self.tank, walls.all(), (path, clock.dt), &mut self.cut_cells);
        }
    }

    pub fn p2g(&mut self, CpuParticles { bins, model, .. }: &mut CpuParticles) {
        let Self { tank, fields: Fields { layers, sums, .. }, .. } = self;
        let (level, mut slabs) = (tank.finest(), BTreeMap::<i32, Vec<&mut Block>>::new());
        bins.blocks
            .iter_mut()
            .for_each(|block| slabs.entry(block.place[1]).or_default().push(block));
        let layer_of = |slab: i32, step: i32| {
            (4 * slab + step - tank.low[1]).clamp(0, level.size[1] as i32) as usize
        };
        for &slab in slabs.keys() {
            // With the layers that extrapolation reaches.
            let (start, end) = (layer_of(slab, REACH.start - 3), layer_of(slab, REACH.end + 3));
            *layers = if layers.start == layers.end {
                start..end
            } else {
                start.min(layers.start)..end.max(layers.end)
            };
        }
        let reached = &mut sums[layers.start * level.layer()..layers.end * level.layer()];
        reached.par_chunks_mut(16 * GRAIN).for_each(|sums| sums.fill(Sums::default()));
        for colour in 0..COLOURS {
            let (mut rest, mut passed) = (&mut sums[..], 0);
            let tasks = slabs
                .iter_mut()
                .filter(|(slab, _)| slab.rem_euclid(COLOURS) == colour)
                .map(|(&slab, blocks)| {
                    let [start, end] =
                        [REACH.start, REACH.end].map(|step| layer_of(slab, step) * level.layer());
                    let reached = rest.split_off_mut(..end - passed).expect("they are in order");
                    (blocks, &mut reached[start - std::mem::replace(&mut passed, end)..], start)
                });
            let tasks = Vec::from_iter(tasks.filter(|(_, sums, _)| !sums.is_empty()));
            tasks.into_par_iter().with_max_len(1).for_each(|(blocks, sums, start)| {
                for block in blocks {
                    with_token!(simd => transfer::p2g(simd, block, model, tank, (cast_slice_mut(sums), start)));
                }
            });
        }
    }

    pub fn grid_update(&mut self, CpuParticles { clock, walls, .. }: &CpuParticles) {
        let (cells, Self { tank, cut_cells, fields, .. }) = (self.cells(), self);
        let Fields { layers, sums, fractions, kinds, flows, mobilities, multigrid, .. } = fields;
        let view = Cells { tank, cut_cells, sums, fractions: &[], kinds: &[] };
        set_each(fractions, &cells, RUN, |cell| view.fraction(cell));
        let view = Cells { fractions, ..view };
        set_each(kinds, &cells, RUN, |cell| view.kind(cell));
        let (view, level) = (Cells { kinds, ..view }, tank.finest());
        let all = (cells.clone(), &mut flows[cells.clone()], &mut mobilities[cells.clone()]);
        all.into_par_iter().with_min_len(8 * GRAIN).for_each(|(cell, flows, mobilities)| {
            (0..level.dimension)
                .for_each(|axis| (flows[axis], mobilities[axis]) = view.face(cell, axis, clock));
        });
        if walls.rest.has_triangles() {
            let closed = in_parallel(&cells).filter(|&cell| cut_cells[cell].closer != 0);
            let closer = |cell: usize| &walls.faces[cut_cells[cell].closer as usize];
            let of_cell = |cell: usize| slip::slips(&view, flows, cell, closer(cell), clock.dt);
            for (cell, axis, slip) in closed.flat_map_iter(of_cell).collect::<Vec<_>>() {
                flows[cell][axis][0] += slip;
            }
        }

        let Matrix { links, to_air, volumes, .. } = &mut multigrid.matrices[0];
        let weight = |cell: usize, axis: usize| {
            cut_cells[cell].apertures[axis].open * mobilities[cell][axis]
        };
        for (axis, stride) in level.strides().into_iter().enumerate().take(level.dimension) {
            let is_link = |cell: usize| kinds[cell] == LIQUID && kinds[cell - stride] == LIQUID;
            set_each(&mut links[axis], &cells, RUN, |cell| {
                if is_link(cell) { weight(cell, axis) } else { 0.0 }
            });
        }
        set_each(volumes, &cells, RUN, |cell| f32::from(kinds[cell] == LIQUID));
        set_each(to_air, &cells, RUN, |cell| {
            let airy = view.sides(cell).filter(|&(other, ..)| kinds[other] == AIR);
            let weights = airy.map(|(_, owner, axis)| weight(owner, axis));
            if kinds[cell] == LIQUID { weights.sum() } else { 0.0 }
        });
        multigrid.coarsen(layers);
    }

    /// No step is longer than `longest`.
    pub fn diffuse(
        &mut self,
        CpuParticles { model, clock, impulses, .. }: &mut CpuParticles,
        longest: f32,
    ) {
        let (cells, Self { tank, cut_cells, fields, .. }) = (self.cells(), self);
        let Fields { sums, fractions, kinds, flows, diffusing: [before, after], .. } = fields;
        let (view, dimension) =
            (Cells { tank, cut_cells, sums, fractions, kinds }, tank.finest().dimension);
        parallel::fill(before, flows.len(), |cell| flows[cell].map(|flow| flow[0]));
        after.clone_from(before);
        let substeps = viscosity::substeps(model.most_viscosity(), longest, dimension);
        for _ in 0..substeps {
            let runs = after[cells.clone()].par_chunks_mut(RUN).enumerate().map(|(run, after)| {
                let mut drags = vec![];
                for (cell, after) in (cells.start + run * RUN..).zip(after) {
                    for axis in (0..dimension).filter(|&axis| flows[cell][axis][3] > 0.0) {
                        let drag;
                        (after[axis], drag) = view.diffused(cell, axis, before, clock, substeps);
                        drags.extend(drag.map(|drag| (drag, axis)));
                    }
                }
                drags
            });
            for ((collider, impulse), axis) in runs.collect::<Vec<_>>().into_iter().flatten() {
                impulses[collider as usize][axis] += f64::from(impulse);
            }
            std::mem::swap(before, after);
        }
        parallel::update(flows, |cell, flows| {
            (0..3).for_each(|axis| flows[axis][0] = before[cell][axis])
        });
    }

    pub fn extrapolation(&mut self) {
        let (cells, level, flows) = (self.cells(), self.tank.finest(), &mut self.fields.flows);
        let strides = &level.strides()[..level.dimension];
        for layer in [WITHIN - 1.0, WITHIN - 2.0] {
            let reached = |cell: usize, axis: usize| {
                let (mut sum, mut count) = (0.0, 0.0);
                for other in strides.iter().flat_map(|stride| [cell - stride, cell + stride]) {
                    let [velocity, .., nearness] = flows[other][axis];
                    (sum, count) =
                        if nearness > layer { (sum + velocity, count + 1.0) } else { (sum, count) };
                }
                (count > 0.0).then_some((cell, axis, sum / count))
            };
            let of_cell = |cell: usize| {
                let beyond = flows[cell].map(|flow| flow[3] == 0.0);
                (0..level.dimension)
                    .filter(move |&axis| beyond[axis])
                    .filter_map(move |axis| reached(cell, axis))
            };
            for (cell, axis, velocity) in
                in_parallel(&cells).flat_map_iter(of_cell).collect::<Vec<_>>()
            {
                (flows[cell][axis][0], flows[cell][axis][3]) = (velocity, layer);
            }
        }
    }

    pub fn g2p(&self, CpuParticles { bins, model, walls, clock, .. }: &mut CpuParticles) {
        let grid = (&self.tank, cast_slice(&self.fields.flows));
        let speed = each_block(
            &mut bins.blocks,
            model.stencil,
            |(), _, block, _| with_token!(simd => transfer::g2p(simd, block, model, grid, walls.all(), clock.dt)),
        );
        clock.speed = faster(clock.speed, speed);
    }

    pub fn correct_volume(&mut self, particles: &mut CpuParticles) {
        self.solve(Goal::Volume, 1.0, VOLUME_ITERATIONS);
        self.apply_gradient(Goal::Volume, particles);
    }

    pub fn project(&mut self, particles: &mut CpuParticles) -> Result<()> {
        let progress = self.solve(Goal::Flow, particles.clock.dt, MAX_ITERATIONS);
        self.iterations += progress.iterations() as u64;
        self.apply_gradient(Goal::Flow, particles);
        require_converged(&progress, || particles.clock())
    }

    /// The residual changes volume over `seconds`.
    fn solve(&mut self, goal: Goal, seconds: f32, limit: u32) -> Progress {
        let (cells, Self { tank, cut_cells, fields, .. }) = (self.cells(), self);
        let Fields { sums, fractions, kinds, flows, multigrid, .. } = fields;
        let view = Cells { tank, cut_cells, sums, fractions, kinds };
        let [count] = by_runs(&mut multigrid.vectors.residual, &cells, RUN, |cells, rhs| {
            for (cell, value) in cells.clone().zip(rhs) {
                *value = match goal {
                    _ if kinds[cell] != LIQUID => 0.0,
                    Goal::Volume => view.excess(cell),
                    Goal::Flow => -view.outflow(cell, flows),
                };
            }
            [kinds[cells].iter().filter(|&&kind| kind == LIQUID).count() as f64]
        });
        multigrid.begin(goal.softness(tank), count * f64::from(LEAST_STRAIN / seconds).powi(2));
        on_cpu(multigrid, STOP, limit)
    }

    fn apply_gradient(
        &mut self,
        goal: Goal,
        CpuParticles { clock, impulses, walls, .. }: &mut CpuParticles,
    ) {
        let (cells, Self { tank, cut_cells, fields, .. }) = (self.cells(), self);
        let Fields { sums, flows, mobilities, multigrid, .. } = fields;
        let solution = &multigrid.vectors.solution;
        let level = tank.finest();
        let runs =
            flows[cells.clone()].par_chunks_mut(8 * GRAIN).enumerate().map(|(run, flows)| {
                let (mut taken, mut highest) = (Vec::new(), 0.0f32);
                for (cell, flows) in (cells.start + run * 8 * GRAIN..).zip(flows) {
                    highest = highest.max(solution[cell].abs());
                    for axis in (0..level.dimension).filter(|&axis| mobilities[cell][axis] > 0.0) {
                        let (aperture, flow) = (&cut_cells[cell].apertures[axis], &mut flows[axis]);
                        let drop = solution[cell - level.strides()[axis]] - solution[cell];
                        let change =
                            if aperture.open > 0.0 { mobilities[cell][axis] * drop } else { 0.0 };
                        if goal == Goal::Volume {
                            flow[2] = change;
                            continue;
                        }
                        let mut impulse = (1.0 - aperture.open) * drop;
                        if aperture.open == 0.0 && flow[3] > 0.0 {
                            // The wall also stops the mass that the face itself has.
                            let free = flow[1] + clock.dt * clock.gravity[axis];
                            impulse += sums[cell][axis][1] * (free - flow[0] / clock.kept);
                        }
                        flow[0] += change;
                        taken.extend((aperture.open < 1.0).then_some((
                            aperture.collider,
                            axis,
                            impulse,
                        )));
                    }
                }
                (taken, highest)
            });
        for (taken, highest) in runs.collect::<Vec<_>>() {
            taken.into_iter().for_each(|(collider, axis, impulse)| {
                impulses[collider as usize][axis] += f64::from(impulse)
            });
            if goal == Goal::Flow
                && highest * clock.dt * goal.softness(tank)
                    > SQUEEZE[usize::from(walls.rest.has_triangles())]
            {
                clock.fault = SQUEEZED;
            }
        }
    }
}
