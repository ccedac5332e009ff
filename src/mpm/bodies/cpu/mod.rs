//! The stages of solids and rigid bodies on the CPU.

pub(super) mod contact;
pub(super) mod coupling;
mod damping;
mod implicit;
pub(super) mod impulses;
pub(super) mod search;
mod surface;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::motion::Live;
use super::records::{Vertex, carried};
use super::rest::{Bodies, CAUTION};
use super::tetrahedra::{Job, Work};
use crate::error::Result;
use crate::float4::Float4;
use crate::geometry::Vec3;
use crate::linear::conjugate_gradients::Vectors;
use crate::mpm::model::Vec3f;
use crate::mpm::particles::CpuParticles;
use crate::mpm::step::{Course, Demand, FREE, Schedule, backward_euler, faster, three};
use crate::parallel::GRAIN;
use contact::{Contact, Other};
use coupling::{Grip, pressed_fibre};
use implicit::{Solve, Unknown};
use impulses::{Ledger, Tempo};
use search::Buckets;

/// Contacts in one task.
const CONTACTS: usize = 128;

#[derive(Default)]
pub(in crate::mpm) struct CpuBodies {
    bodies: Arc<Bodies>,
    pub live: Live,
    work: Work,
    unknowns: Vec<Unknown>,
    vectors: Vectors<Float4>,
    buckets: Buckets,
    /// The samples that have a partner.
    near: Vec<u32>,
    /// By patch, the sample that is nearest to each node. It changes only in a search.
    nearest: FxHashMap<[i32; 3], Option<Box<[u32; 64]>>>,
    grips: Vec<Grip>,
    ledger: Ledger,
    /// For each sample, the momentum and the mass of its nodes.
    matter: Vec<(Vec3f, f32)>,
}

/// Gives each pin its part of an impulse.
fn credit_pins(demand: &Demand, impulse: Vec3f, impulses: &mut [Vec3]) {
    for axis in (0..3).filter(|&axis| demand.key.holders[axis] != FREE) {
        impulses[demand.key.holders[axis] as usize][axis] += f64::from(impulse[axis]);
    }
}

impl CpuBodies {
    pub fn new(bodies: &Arc<Bodies>) -> Self {
        Self { bodies: bodies.clone(), ..Self::default() }
    }

    pub fn load(&mut self, motion: &[u32]) {
        self.live = self.bodies.at_start.after(motion);
    }

    pub fn accelerate(
        &mut self,
        particles: &mut CpuParticles,
        course: &Course,
        schedule: &Schedule,
    ) -> Result<()> {
        let CpuParticles { model, clock, impulses, walls, .. } = particles;
        let Self { bodies, live, work, unknowns, vectors, near, ledger, .. } = self;
        if clock.is_stepping == 0 {
            return Ok(());
        }
        ledger.of_vertices.resize(bodies.soft_vertices(), Default::default());
        ledger.of_rigids.resize(live.rigids.len(), Default::default());
        let (soft, hard) = live.vertices.split_at_mut(bodies.soft_vertices());
        live.rigids.iter_mut().for_each(|own| own.accelerate(clock));
        hard.par_iter_mut().with_min_len(GRAIN).for_each(|own| {
            own.trial = live.rigids[own.rigid as usize].motion_of(own).1.into();
        });
        if model.grid.damping > 0.0 {
            damping::damp(
                soft,
                &bodies.clusters[clock.steps as usize % 2],
                model.grid.damping as f32,
            );
        }
        work.load(bodies, soft);
        work.respond(bodies, Job::Step, None);
        let waves = soft.par_iter_mut().enumerate().with_min_len(GRAIN).map(|(vertex, own)| {
            let [x, y, z, wave] = work.sum_at(bodies, vertex);
            let acceleration = Vec3f::new(x, y, z) / own.mass + Vec3f::from(clock.gravity);
            own.trial = (clock.kept * (Vec3f::from(own.velocity) + clock.dt * acceleration)).into();
            wave / own.mass
        });
        clock.wave = faster(clock.wave, waves.reduce(|| 0.0, faster).sqrt());

        let demands = course.demands(clock);
        for (number, driven) in bodies.driven.iter().enumerate() {
            let (demand, own) = (demands(number), &mut soft[driven.point]);
            let free =
                Vec3f::from(own.trial) + clock.kept * clock.dt * Vec3f::from(demand.key.load);
            credit_pins(&demand, own.mass / clock.kept * (free - demand.velocity), impulses);
            let is_held = demand.key.holders.map(|holder| holder != FREE);
            own.trial = [0, 1, 2].map(|k| if is_held[k] { demand.velocity[k] } else { free[k] });
            own.held = (0..3).map(|axis| u32::from(is_held[axis]) << axis).sum();
        }
        if model.grid.is_implicit && !soft.is_empty() {
            let (walls, tempo) = (walls.all(), Tempo::new(clock.dt, schedule));
            let springs = Vec::new();
            backward_euler(&mut Solve {
                bodies,
                clock,
                live,
                near,
                walls,
                tempo,
                ledger,
                springs,
                work,
                unknowns,
                vectors,
            })?;
            for (number, driven) in bodies.driven.iter().enumerate() {
                credit_pins(&demands(number), three(vectors.residual[driven.point]), impulses);
            }
        }
        Ok(())
    }

    pub fn contact(&mut self, particles: &mut CpuParticles, course: &Course, schedule: &Schedule) {
        if particles.clock.is_stepping == 1 {
            self.trade_impulses(particles, Tempo::new(particles.clock.dt, schedule));
            self.advance(particles, course);
        }
    }

    fn trade_impulses(&mut self, particles: &mut CpuParticles, tempo: Tempo) {
        let CpuParticles { model, walls, velocities, impulses, .. } = particles;
        let Self { live, near, grips, ledger, matter, .. } = self;
        let (nodes, nothing) = (velocities.nodes_mut(), Vec3f::zeros());
        let velocity_of = |node: [f32; 4]| Vec3f::new(node[0], node[1], node[2]);

        let found = near.par_iter().with_min_len(CONTACTS);
        let contacts: Vec<_> =
            found.filter_map(|&own| Contact::of(own, live, walls.all(), tempo)).collect();
        for own in contacts.iter().filter(|own| !own.is_implicit && own.meeting.pushes(tempo)) {
            own.book(live, (nothing, 1.0), ledger);
        }
        let meetings = grips.par_iter().with_min_len(CONTACTS);
        let meetings: Vec<_> =
            meetings.map(|own| own.meeting(velocity_of(nodes[own.node]), live)).collect();
        for (own, _) in grips.iter().zip(&meetings).filter(|(_, meeting)| meeting.pushes(tempo)) {
            own.spot.book(live, &own.point, (nothing, own.mass), ledger);
        }

        let answers = contacts.par_iter().with_min_len(CONTACTS);
        let answers: Vec<_> = answers.map(|own| own.impulse(live, ledger, tempo)).collect();
        for &number in &*near {
            let own = &mut live.samples[number as usize];
            (own.shear, own.pressed) = Default::default();
        }
        for (own, (impulse, held)) in contacts.iter().zip(answers) {
            if !own.is_implicit {
                own.book(live, (impulse, 0.0), ledger);
            }
            if let Other::Collider(collider) = own.other {
                impulses[collider] -= Vec3::from(impulse.cast());
            }
            let sample = &mut live.samples[own.own.sample as usize];
            (sample.shear, sample.pressed) =
                ((held * own.meeting.shear).into(), own.meeting.normal.into());
        }
        matter
            .resize(if model.laws.is_empty() { 0 } else { live.samples.len() }, Default::default());
        for (own, meeting) in grips.iter().zip(meetings) {
            let mut velocity = velocity_of(nodes[own.node]);
            if meeting.pushes(tempo) {
                let give = own.spot.give(live, &own.point, &meeting.normal, ledger);
                let (change, _) = meeting.impulse(tempo, give.map(|theirs| 1.0 + theirs));
                own.spot.book(live, &own.point, (-own.mass * change, 0.0), ledger);
                velocity += change;
                nodes[own.node] = velocity.push(1.0).into();
            }
            let sums = &mut matter[own.spot.sample as usize];
            *sums = (sums.0 + own.mass * velocity, sums.1 + own.mass);
        }
    }

    fn advance(
        &mut self,
        CpuParticles { clock, impulses, .. }: &mut CpuParticles,
        course: &Course,
    ) {
        let (Self { bodies, live, ledger, matter, .. }, dt) = (self, clock.dt);
        for (own, sums) in live.rigids.iter_mut().zip(&mut ledger.of_rigids) {
            let (impulse, _, moment) = std::mem::take(sums);
            own.push(impulse, moment);
            own.advance(dt);
        }
        let (soft, hard) = live.vertices.split_at_mut(bodies.soft_vertices());
        let demands = course.demands(clock);
        for (number, driven) in bodies.driven.iter().enumerate() {
            credit_pins(&demands(number), ledger.of_vertices[driven.point].0, impulses);
        }
        let advance = |(own, sums): (&mut Vertex, &mut (Vec3f, f32))| {
            let mut velocity = Vec3f::from(own.trial) + std::mem::take(sums).0 / own.mass;
            let (mut cell, mut way) = (own.cell, Vec3f::from(own.fraction) + dt * velocity);
            for axis in (0..3).filter(|axis| own.held >> axis & 1 == 1) {
                let key = demands(own.driven as usize).key;
                (velocity[axis], cell[axis], way[axis]) =
                    (own.trial[axis], key.cell[axis], key.way[axis]);
            }
            ((own.cell, own.fraction), own.velocity) = (carried(cell, way), velocity.into());
            velocity.norm_squared()
        };
        let carry = |own: &mut Vertex| {
            live.rigids[own.rigid as usize].carry(own);
            Vec3f::from(own.velocity).norm_squared()
        };
        let soft =
            soft.par_iter_mut().zip(&mut ledger.of_vertices).with_min_len(GRAIN).map(advance);
        let hard = hard.par_iter_mut().with_min_len(GRAIN).map(carry);
        let speed = faster(soft.reduce(|| 0.0, faster), hard.reduce(|| 0.0, faster)).sqrt();
        (clock.body_speed, clock.speed) = (speed, faster(clock.speed, speed));
        clock.wave = faster(clock.wave, CAUTION * speed);

        let Live { samples, vertices, .. } = live;
        samples.par_iter_mut().zip(matter).with_min_len(4 * GRAIN).for_each(|(own, sums)| {
            let (momentum, mass) = std::mem::take(sums);
            own.fibre = if mass > 1e-6 {
                let velocities = surface::at_corners(own, vertices, |own| own.velocity.into());
                pressed_fibre(own, dt * (momentum / mass - surface::blend(velocities, own.weights)))
                    .into()
            } else {
                [0.0; 3]
            };
        });
    }
}
