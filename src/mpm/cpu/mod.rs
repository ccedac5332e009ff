//! The stages on the CPU: a task for each block, no atomics, and SIMD chosen at run time.

mod basis;
mod binning;
mod block;
mod bodies;
mod contact;
mod g2p;
mod grid;
mod implicit;
mod lanes;
mod liquid;
mod materials;
mod p2g;
mod principal;
mod shells;
#[cfg(test)]
mod tests;
mod tile;
mod transfer;
mod trial;
mod walls;

use std::sync::Arc;

use rayon::prelude::*;
use wide::f32x4;

use super::Vec3f;
use super::bodies::Live;
use super::clock::{Clock, faster};
use super::model::Model;
use super::particles::Particles;
use super::plan::Plan;
use super::stages::{Backend, Nodes, Shown, Stage, Stages, block_limit, scattered};
use super::walls::{Face, Touch, Walls, touches};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::parallel::{self, with_token};
use binning::Bins;
use block::each_block;
use bodies::Movers;
pub(super) use bodies::Packed;
use g2p::Velocities;
use grid::{Grid, Patch, Values};
use implicit::Descent;
pub(super) use lanes::LANES;
pub(super) use liquid::LiquidOnCpu;
pub(super) use materials::{Stress, stresses};
use shells::Sheets;
pub(super) use shells::survey;
use tile::bits;
use transfer::Scratch;

pub(super) struct Cpu {
    model: Model,
    walls: Walls,
    plan: Option<Arc<Plan>>,
    clock: Clock,
    bins: Bins,
    /// The particles that the frame gives birth to.
    unborn: Particles,
    grid: Grid,
    faces: Vec<Face>,
    /// With 1 for a fourth number wherever there is mass.
    velocities: Values,
    /// For FLIP, the same before any force.
    before: Values,
    /// On each collider, on the domain, and on each pin.
    impulses: Vec<Vec3>,
    sheets: Sheets,
    movers: Movers,
    descent: Descent,
}

impl Cpu {
    pub fn new(model: &Model, walls: &Walls) -> Self {
        Self {
            model: model.clone(),
            walls: walls.clone(),
            plan: None,
            clock: Clock::default(),
            bins: Bins::default(),
            unborn: Particles::new(model.form),
            grid: Grid::new(model.form.dimension, walls.fields()),
            faces: Vec::new(),
            velocities: Values::default(),
            before: Values::default(),
            impulses: vec![Vec3::zeros(); model.holders],
            sheets: Sheets::new(&model.shells),
            movers: Movers::default(),
            descent: Descent::default(),
        }
    }

    fn plan(&self) -> Arc<Plan> {
        self.plan.clone().expect("a frame has begun")
    }

    #[inline]
    fn touches(&self, patch: &Patch, node: usize) -> impl Iterator<Item = Touch> {
        let (point, slots) = self.grid.surroundings(&self.bins.blocks, patch, node);
        touches(point, slots, &self.faces, self.walls.planes)
    }

    /// Returns the highest wave speed.
    fn scatter(&mut self, clock: Option<Clock>) -> f32 {
        let model = &self.model;
        each_block(
            &mut self.bins.blocks,
            model.form,
            |scratch: &mut Scratch, _, block, _| with_token!(simd => p2g::p2g(simd, block, model, clock.as_ref(), scratch)),
        )
    }
}

impl Backend for Cpu {
    fn begin_frame(&mut self, plan: Arc<Plan>, particles: &Particles, _: bool) {
        let elders = plan.schedule.elders;
        self.bins = Bins::default();
        self.bins.has_changed = true;
        self.bins.insert(self.model.form, particles, 0..elders as usize, 0);
        self.unborn.words = particles.words[elders as usize * particles.stride..].to_vec();
        self.sheets.load(particles);
        self.movers.live = self.model.bodies.at_start.after(&particles.bodies);
        self.impulses.fill(Vec3::zeros());
        (self.clock, self.plan) = (Clock { live: elders, ..plan.start }, Some(plan));
    }

    fn end_frame(&mut self, particles: &mut Particles) -> Result<Vec<Vec3>> {
        let (model, dt, mut bins) = (&self.model, self.clock.dt, std::mem::take(&mut self.bins));
        if !model.grid.is_liquid {
            let blocks = bins.blocks.par_iter_mut();
            blocks.for_each(|block| with_token!(simd => p2g::settle(simd, block, model, dt)));
        }
        bins.write_back(model.form, particles);
        self.sheets.store_dents(particles);
        particles.bodies = self.movers.live.motion();
        Ok(self.impulses.clone())
    }

    fn run(&mut self, stage: Stage) -> Result<()> {
        stage.run(self, self.model.grid.is_implicit)
    }

    fn show(&mut self, stage: Stage) -> Result<Shown> {
        stage.show(self)
    }

    fn clock(&mut self) -> Result<Clock> {
        let limit = block_limit(self.clock.live as usize);
        if self.clock.blocks as usize > limit { Err(scattered(limit)) } else { Ok(self.clock) }
    }

    fn steps_ahead(&self, _: usize) -> usize {
        1
    }

    fn is_immediate(&self) -> bool {
        true
    }

    fn wait(&mut self) -> Result<()> {
        Ok(())
    }
}

impl Stages for Cpu {
    fn binning(&mut self) {
        let (plan, form) = (self.plan(), self.model.form);
        let live = plan.live_at(self.clock.next_time(&plan.schedule));
        let [elders, first, end] =
            [plan.schedule.elders, self.clock.live, live].map(|id| id as usize);
        self.clock.live = live;
        self.clock.tick(&plan.schedule, &plan.path.knots);
        if self.clock.fault == 0 {
            self.bins.move_strays(form);
            if first < end {
                self.bins.insert(form, &self.unborn, first - elders..end - elders, elders);
            }
        }
        self.clock.blocks = self.bins.blocks.len() as u32;
        if self.clock.fault != 0 || self.clock.blocks as usize > block_limit(end) {
            // The rest of the step then has nothing to do, and no tile to find memory for.
            (self.bins, self.bins.has_changed) = (Bins::default(), true);
        }
        if std::mem::take(&mut self.bins.has_changed) && !self.model.grid.is_liquid {
            self.grid.cover(&self.bins.blocks);
        }
    }

    fn walls(&mut self) {
        let (plan, Self { walls, faces, clock, model, bins, .. }) = (self.plan(), self);
        if !walls.is_still || faces.is_empty() {
            let face = |triangle| walls.face(triangle, &plan.path, clock, model.form.dimension);
            parallel::fill(faces, walls.triangles.len(), face);
        }
        if walls.fields() > 1 {
            bins.blocks.par_iter_mut().for_each(|block| {
                walls::find_faces(block, &plan.path, faces, walls.planes);
                if !model.grid.is_liquid {
                    with_token!(simd => walls::hide_nodes(simd, block, model.form, faces));
                }
            });
        }
    }

    fn bodies(&mut self) -> Result<()> {
        if self.clock.is_stepping == 1 { self.accelerate_bodies() } else { Ok(()) }
    }

    fn search(&mut self) {
        if self.clock.is_stepping & self.clock.is_searching == 1 {
            self.find_partners();
        }
    }

    fn coupling(&mut self) {
        self.find_grips();
        self.find_nudges();
    }

    fn contact(&mut self) {
        if self.clock.is_stepping == 1 {
            self.trade_impulses();
            self.advance_bodies();
        }
    }

    fn p2g(&mut self) {
        if self.model.grid.flip > 0.0 {
            self.scatter(None);
            self.grid.sum_tiles(&self.bins.blocks, &mut self.before);
            let nodes = self.before.nodes_mut().par_iter_mut().with_min_len(parallel::GRAIN);
            nodes.filter(|node| node[3] > 0.0).for_each(|node| *node = node.map(|x| x / node[3]));
        }
        self.clock.wave = faster(self.clock.wave, self.scatter(Some(self.clock)));
    }

    fn grid_update(&mut self) {
        let (mut velocities, kept) = (std::mem::take(&mut self.velocities), self.clock.kept);
        let update = |patch: &Patch, nodes: &mut [[f32; 4]], reached: u16| {
            let mut taken = Vec::<(usize, Vec3f)>::new();
            // Most patches meet no wall in their first field.
            let is_clear = patch.is_clear_of(&self.faces[..self.walls.planes]);
            let free = if is_clear { nodes.len() / self.walls.fields() } else { 0 };
            for row in bits(if is_clear { reached } else { 0 }) {
                for own in &mut nodes[4 * row..][..4] {
                    let (sums, mass) = (f32x4::from(*own), f32x4::splat(own[3]));
                    let velocity = sums / mass * f32x4::from([kept, kept, kept, 1.0]);
                    *own = (mass.simd_gt(f32x4::ZERO) & velocity).into();
                }
            }
            for (node, own) in nodes.iter_mut().enumerate().skip(free) {
                let [x, y, z, mass] = std::mem::take(own);
                if mass > 0.0 {
                    // Drag acts as more mass, which walls must stop too.
                    let mass = mass / kept;
                    let mut velocity = Vec3f::new(x, y, z) / mass;
                    self.touches(patch, node).for_each(|touch| {
                        let after = touch.collide(velocity);
                        taken.push((touch.collider, mass * (velocity - after)));
                        velocity = after;
                    });
                    *own = velocity.push(1.0).into();
                }
            }
            taken
        };
        let taken = self.grid.sum_tiles_and(&self.bins.blocks, &mut velocities, update);
        for (collider, impulse) in taken.into_iter().flatten() {
            self.impulses[collider] += Vec3::from(impulse.cast());
        }
        self.velocities = velocities;
    }

    fn g2p(&mut self) {
        let Self { bins, grid, model, velocities, before, faces, walls, clock, .. } = self;
        let speed = each_block(
            &mut bins.blocks,
            model.form,
            |nodes: &mut Velocities, number, block, next| {
                with_token!(simd => {
                    grid.fill_tile(number, block, velocities, &mut nodes.after);
                    if model.grid.flip > 0.0 {
                        grid.fill_tile(number, block, before, &mut nodes.before);
                    }
                    if let Some(next) = next {
                        grid.prefetch_tile(number + 1, &next.reach, velocities);
                    }
                    let speed = g2p::g2p(simd, block, model, nodes, (faces, walls.planes), clock.dt);
                    shells::copy_out(simd, block, model);
                    speed
                })
            },
        );
        clock.speed = faster(clock.speed, speed);
    }

    fn shells(&mut self) {
        let (plan, Self { sheets, bins, model, clock, impulses, .. }) = (self.plan(), self);
        clock.wave =
            faster(clock.wave, sheets.finish_step(&mut bins.blocks, model, &plan, clock, impulses));
    }

    fn momenta(&mut self) -> Result<Nodes> {
        let mut momenta = Values::default();
        self.grid.sum_tiles(&self.bins.blocks, &mut momenta);
        Ok(self.grid.list(&momenta))
    }

    fn records_of_bodies(&mut self) -> Result<Live> {
        Ok(self.movers.live.clone())
    }

    fn velocities(&mut self) -> Result<Nodes> {
        Ok(self.grid.list(&self.velocities))
    }
}
