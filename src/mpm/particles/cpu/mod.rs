//! The particles' stages on the CPU.

mod binning;
mod contact;
mod g2p;
mod materials;
pub(super) mod mending;
mod p2g;
pub(super) mod principal;
mod survey;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rayon::prelude::*;

use super::outlines::Outline;
use super::records::Particles;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mpm::grid::{
    Block, CpuGrid, Flow, Nodes, Patch, Scratch, Values, block_limit, each_block, find_faces,
    hide_nodes, scattered,
};
use crate::mpm::model::{Medium, Model, TRACER, WATER};
use crate::mpm::step::{Clock, Knot, Schedule, faster};
use crate::mpm::walls::{CpuWalls, Path, Walls};
use crate::parallel::with_token;
use binning::Bins;
pub(in crate::mpm) use g2p::{Velocities, advect};
pub(in crate::mpm) use materials::{
    Deformation, add_linear_stress, pressure_and_von_mises, stiffening,
};
pub(super) use materials::{Stress, stresses};
pub(in crate::mpm) use p2g::keep_modes;

pub(in crate::mpm) struct CpuParticles {
    pub model: Model,
    pub clock: Clock,
    /// On each collider, on the domain, and on each pin.
    pub impulses: Vec<Vec3>,
    pub walls: CpuWalls,
    pub grid: CpuGrid,
    pub flow: Flow,
    /// For FLIP, the velocities before any force.
    before: Values,
    surveys: Values,
    outlines: Arc<[Outline]>,
    pub bins: Bins,
    /// Those that the frame gives birth to.
    unborn: Particles,
}

impl CpuParticles {
    pub fn new(model: &Model, walls: &Walls, outlines: &Arc<[Outline]>) -> Self {
        Self {
            model: model.clone(),
            clock: Clock::default(),
            impulses: vec![Vec3::zeros(); model.holders],
            walls: CpuWalls::new(walls),
            grid: CpuGrid::new(model.stencil.dimension, walls.fields()),
            flow: Flow::default(),
            surveys: Values::default(),
            outlines: outlines.clone(),
            before: Values::default(),
            bins: Bins::default(),
            unborn: Particles::new(model.stencil),
        }
    }

    /// The first `initial` of the particles take part from the start.
    pub fn begin_frame(&mut self, start: Clock, particles: &Particles, initial: u32) {
        self.bins = Bins::default();
        self.bins.has_changed = true;
        self.bins.insert(&self.model, particles, 0..initial as usize, 0);
        self.unborn.words = particles.words[initial as usize * particles.stride..].to_vec();
        self.impulses.fill(Vec3::zeros());
        self.clock = Clock { live: initial, ..start };
    }

    pub fn end_frame(&mut self, particles: &mut Particles) -> Vec<Vec3> {
        let (model, dt, mut bins) = (&self.model, self.clock.dt, std::mem::take(&mut self.bins));
        if model.uses_grid() {
            let blocks = bins.blocks.par_iter_mut();
            blocks.for_each(|block| with_token!(simd => p2g::settle(simd, block, model, dt)));
        }
        bins.write_back(model.stencil, particles);
        self.impulses.clone()
    }

    pub fn clock(&self) -> Result<Clock> {
        let limit = block_limit(self.clock.live as usize);
        if self.clock.blocks as usize > limit { Err(scattered(limit)) } else { Ok(self.clock) }
    }

    pub fn binning(&mut self, schedule: &Schedule, knots: &[Knot], births: &[f32]) {
        let time = self.clock.next_time(schedule);
        let (initial, end) =
            (schedule.initial as usize, births.partition_point(|&birth| birth <= time));
        let first = self.clock.live as usize - initial;
        self.clock.live = (initial + end) as u32;
        self.clock.tick(schedule, knots);
        if self.clock.fault == 0 {
            self.bins.move_strays(&self.model);
            if first < end {
                self.bins.insert(&self.model, &self.unborn, first..end, initial);
            }
        }
        self.clock.blocks = self.bins.blocks.len() as u32;
        if self.clock.fault != 0 || self.clock.blocks as usize > block_limit(initial + end) {
            // The rest of the step then has nothing to do, and no tile to find memory for.
            (self.bins, self.bins.has_changed) = (Bins::default(), true);
        }
        if std::mem::take(&mut self.bins.has_changed) && self.model.uses_grid() {
            self.grid.cover(&self.bins.blocks);
        }
    }

    pub fn walls(&mut self, path: &Path) {
        let Self { walls, clock, model, bins, .. } = self;
        walls.place(path, clock, model.stencil.dimension);
        if walls.rest.has_triangles() {
            bins.blocks.par_iter_mut().for_each(|block| {
                find_faces(block, path, &walls.faces, walls.rest.planes);
                if model.uses_grid() {
                    with_token!(simd => hide_nodes(simd, block, model.stencil, &walls.faces));
                }
            });
        }
    }

    pub fn p2g(&mut self) {
        if self.model.has_flip(None) {
            self.scatter(None);
            self.grid.divide(&self.bins.blocks, &mut self.before);
        }
        self.clock.wave = faster(self.clock.wave, self.scatter(Some(self.clock)));
    }

    /// Returns the highest wave speed.
    fn scatter(&mut self, clock: Option<Clock>) -> f32 {
        let model = &self.model;
        each_block(
            &mut self.bins.blocks,
            model.stencil,
            |scratch: &mut Scratch, _, block, _| with_token!(simd => p2g::p2g(simd, block, model, clock.as_ref(), scratch)),
        )
    }

    pub fn grid_update(&mut self) {
        self.grid.update(&self.bins.blocks, self.clock.kept, &mut self.flow.velocities);
        if self.model.has_contact() || self.clock.is_mending() && self.model.mends(WATER) {
            self.survey();
        }
        let Self { model, grid, bins, walls, clock, flow, surveys, impulses, .. } = self;
        if model.has_rivals() {
            grid.meet_rivals(surveys, clock.dt, model.friction, flow);
        }
        grid.meet_walls(&bins.blocks, walls, (model.stencil.width, clock.kept), flow, impulses);
    }

    /// Where media meet, and now and then wherever there is water.
    fn survey(&mut self) {
        let Self { model, grid, bins, clock, flow, surveys, outlines, .. } = self;
        let is_wanted = |medium: &Medium, has_rivals: bool| {
            has_rivals && model.has_contact() || clock.is_mending() && model.is_water(medium)
        };
        each_block(&mut bins.blocks, model.stencil, |scratch: &mut Scratch, number, block, _| {
            if is_wanted(&block.medium, grid.has_rivals(number)) {
                with_token!(simd => survey::survey(simd, block, model, outlines, scratch));
            }
            0.0
        });
        let wanted = |patch: &Patch| is_wanted(&patch.medium, patch.has_rivals);
        grid.take_survey(&bins.blocks, &flow.velocities, wanted, surveys);
    }

    /// Calls `finish` with each block while it is in the cache.
    pub fn g2p(&mut self, finish: &(dyn Fn(&mut Block, &Model) + Sync)) {
        let Self { bins, grid, model, flow, before, surveys, walls, clock, .. } = self;
        if model.has_medium(TRACER) {
            grid.lead_tracers(&mut flow.velocities);
        }
        flow.fill_up(clock.is_mending());
        let velocities = &flow.velocities;
        let visit = |nodes: &mut Velocities, number, block: &mut Block, next: Option<&Block>| {
            let speed = with_token!(simd => {
                grid.fill_tile(number, block, &velocities.0, &mut nodes.after);
                if model.has_flip(Some(&block.medium)) {
                    grid.fill_tile(number, block, &before.0, &mut nodes.before);
                }
                if clock.is_mending() && model.is_water(&block.medium) {
                    grid.fill_tile(number, block, &surveys.0, &mut nodes.surveys);
                }
                if let Some(next) = next {
                    grid.prefetch_tile(number + 1, &next.reach, velocities);
                }
                g2p::g2p(simd, block, model, nodes, walls.all(), clock)
            });
            finish(block, model);
            speed
        };
        let speed = each_block(&mut bins.blocks, model.stencil, visit);
        clock.speed = faster(clock.speed, speed);
    }

    pub fn momenta(&self) -> Nodes {
        let mut momenta = Values::default();
        self.grid.sum_tiles(&self.bins.blocks, &mut momenta);
        self.grid.list(&momenta)
    }
}
