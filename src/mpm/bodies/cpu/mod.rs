//! The stages of solids and rigid bodies on the CPU.

pub(super) mod contact;
pub(super) mod coupling;
mod damping;
mod implicit;
pub(super) mod impulses;
pub(super) mod rounds;
pub(super) mod search;
mod surface;
pub(super) mod wetting;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::motion::BodyState;
use super::records::{Vertex, carried};
use super::rest::{Bodies, CAUTION};
use super::tetrahedra::{Job, Work};
use crate::error::Result;
use crate::float4::Float4;
use crate::geometry::Vec3;
use crate::linear::conjugate_gradients::{Vectors, on_cpu};
use crate::mpm::grid::Change;
use crate::mpm::model::Vec3f;
use crate::mpm::particles::CpuParticles;
use crate::mpm::step::{Course, Demand, FREE, Schedule, backward_euler, faster, three};
use crate::parallel::GRAIN;
use contact::{Contact, Other};
use coupling::{CoupledNode, pressed_fibre};
use implicit::{Solve, Unknown};
use impulses::{Accumulator, Stabilisation};
use search::Buckets;

/// Contacts in one task.
const CONTACTS: usize = 128;

#[derive(Default)]
pub(in crate::mpm) struct CpuBodies {
    bodies: Arc<Bodies>,
    pub state: BodyState,
    work: Work,
    unknowns: Vec<Unknown>,
    /// The solution is the velocities. Along a held axis, the residual is the impulse on the pin.
    vectors: Vectors<Float4>,
    buckets: Buckets,
    /// The samples that have a partner.
    near: Vec<u32>,
    /// By patch, the sample that is nearest to each node. It changes only in a search.
    nearest: FxHashMap<[i32; 3], Option<Box<[u32; 64]>>>,
    coupled_nodes: Vec<CoupledNode>,
    accumulator: Accumulator,
    /// For each sample, the momentum and the mass of its nodes.
    matter: Vec<(Vec3f, f32)>,
}

/// Gives each pin its part of an impulse.
fn credit_pins(demand: &Demand, impulse: Vec3f, impulses: &mut [Vec3]) {
    demand.key.held().for_each(|(axis, pin)| impulses[pin][axis] += f64::from(impulse[axis]));
}

impl CpuBodies {
    pub fn new(bodies: &Arc<Bodies>) -> Self {
        Self { bodies: bodies.clone(), ..Self::default() }
    }

    pub fn load(&mut self, motion: &[u32]) {
        self.state = self.bodies.at_start.after(motion);
    }

    /// Says whether any implicit solve converged.
    pub fn accelerate(
        &mut self,
        particles: &mut CpuParticles,
        course: &Course,
        schedule: &Schedule,
    ) -> Result<bool> {
        let CpuParticles { model, clock, impulses, walls, .. } = particles;
        let Self { bodies, state, work, accumulator, .. } = self;
        if clock.is_stepping == 0 {
            return Ok(true);
        }
        accumulator.of_vertices.resize(bodies.soft_vertices(), Default::default());
        accumulator.of_rigids.resize(state.rigids.len(), Default::default());
        let (soft, hard) = state.vertices.split_at_mut(bodies.soft_vertices());
        state.rigids.iter_mut().for_each(|rigid| rigid.accelerate(clock));
        hard.par_iter_mut().with_min_len(GRAIN).for_each(|vertex| {
            vertex.trial = state.rigids[vertex.rigid as usize].motion_of(vertex).1.into();
        });
        if model.grid.damping > 0.0 {
            let clusters = &bodies.clusters[clock.steps as usize % 2];
            damping::damp(soft, clusters, model.grid.damping as f32);
        }
        work.load(bodies, soft);
        work.respond(bodies, Job::Step, None);
        let waves = soft.par_iter_mut().enumerate().with_min_len(GRAIN).map(|(number, vertex)| {
            let [x, y, z, wave] = work.sum_at(bodies, number);
            let acceleration = Vec3f::new(x, y, z) / vertex.mass + Vec3f::from(clock.gravity);
            vertex.trial =
                (clock.kept * (Vec3f::from(vertex.velocity) + clock.dt * acceleration)).into();
            wave / vertex.mass
        });
        clock.wave = faster(clock.wave, waves.reduce(|| 0.0, faster).sqrt());

        let demands = course.demands(clock);
        for (number, driven) in bodies.driven.iter().enumerate() {
            let (demand, vertex) = (demands(number), &mut soft[driven.point]);
            let free =
                Vec3f::from(vertex.trial) + clock.kept * clock.dt * Vec3f::from(demand.key.load);
            credit_pins(&demand, vertex.mass / clock.kept * (free - demand.velocity), impulses);
            let is_held = demand.key.holders.map(|holder| holder != FREE);
            vertex.trial = [0, 1, 2].map(|k| if is_held[k] { demand.velocity[k] } else { free[k] });
            vertex.held = (0..3).map(|axis| u32::from(is_held[axis]) << axis).sum();
        }
        if !model.grid.is_implicit || soft.is_empty() {
            return Ok(true);
        }
        let (walls, stabilisation) = (walls.all(), Stabilisation::new(clock.dt, schedule));
        let stages = &mut Solve { solids: self, clock, walls, stabilisation, springs: vec![] };
        let has_converged =
            backward_euler(stages, |system, stop, limit| Ok(on_cpu(system, stop, limit)))?;
        for (number, driven) in self.bodies.driven.iter().enumerate() {
            credit_pins(&demands(number), three(self.vectors.residual[driven.point]), impulses);
        }
        Ok(has_converged)
    }

    pub fn contact(&mut self, particles: &mut CpuParticles, course: &Course, schedule: &Schedule) {
        if particles.clock.is_stepping == 1 {
            self.trade_impulses(particles, Stabilisation::new(particles.clock.dt, schedule));
            self.advance(particles, course);
        }
    }

    fn trade_impulses(&mut self, particles: &mut CpuParticles, stabilisation: Stabilisation) {
        let CpuParticles { model, walls, flow, impulses, .. } = particles;
        let Self { state, near, coupled_nodes, accumulator, matter, .. } = self;
        let nothing = Vec3f::zeros();

        let found = near.par_iter().with_min_len(CONTACTS);
        let contacts: Vec<_> = found
            .filter_map(|&sample| Contact::of(sample, state, walls.all(), stabilisation))
            .collect();
        for contact in &contacts {
            if contact.is_firm() || !contact.is_implicit && contact.constraint.pushes(stabilisation)
            {
                contact.add_impulse(state, (nothing, 1.0), accumulator);
            }
        }
        let weighed = coupled_nodes.par_iter_mut().with_min_len(CONTACTS).map(|node| {
            let velocity = node.weigh(flow.velocities.nodes());
            (velocity, node.constraint(velocity, state))
        });
        let weighed: Vec<_> = weighed.collect();
        for (node, (_, constraint)) in coupled_nodes.iter().zip(&weighed) {
            if constraint.pushes(stabilisation) {
                node.spot.add_impulse(state, &node.point, (nothing, node.mass), accumulator);
            }
        }

        let answers = contacts.par_iter().with_min_len(CONTACTS);
        let answers: Vec<_> =
            answers.map(|contact| contact.impulse(state, accumulator, stabilisation)).collect();
        for &number in &*near {
            let sample = &mut state.samples[number as usize];
            (sample.shear, sample.pressed) = Default::default();
        }
        for (contact, (impulse, held)) in contacts.iter().zip(answers) {
            if !contact.is_implicit {
                contact.add_impulse(state, (impulse, 0.0), accumulator);
            }
            if let Other::Collider(collider) = contact.other {
                impulses[collider] -= Vec3::from(impulse.cast());
            }
            let mobility = contact.is_firm().then(|| contact.mobility(state, accumulator));
            let sample = &mut state.samples[contact.side.sample as usize];
            (sample.shear, sample.pressed, sample.held) =
                (contact.constraint.shear.into(), contact.constraint.normal.into(), held);
            match mobility {
                Some(mobility) => sample.grip(contact, mobility, impulse, stabilisation),
                None => sample.slip(),
            }
        }
        if !model.materials.is_empty() {
            matter.resize(state.samples.len(), Default::default());
        }
        let mut changes = vec![];
        for (node @ &CoupledNode { mass, point, spot, .. }, (velocity, constraint)) in
            coupled_nodes.iter().zip(weighed)
        {
            let mut change = nothing;
            if mass > 0.0 && constraint.pushes(stabilisation) {
                let mobility = spot.mobility(state, &point, &constraint.normal, accumulator);
                change = constraint.impulse(stabilisation, mobility.map(|body| 1.0 + body)).0;
                spot.add_impulse(state, &point, (-mass * change, 0.0), accumulator);
            }
            if let Some((wetting, _)) = &node.wetting {
                changes.extend(wetting.changes(change));
            } else {
                changes.push(Change { node: node.node as u32, velocity: change, room: 1.0 });
            }
            let sums = &mut matter[spot.sample as usize];
            *sums = (sums.0 + mass * (velocity + change), sums.1 + mass);
        }
        flow.apply(changes.iter());
        rounds::settle(&contacts, state, accumulator, stabilisation.dt, impulses);
    }

    fn advance(
        &mut self,
        CpuParticles { clock, impulses, .. }: &mut CpuParticles,
        course: &Course,
    ) {
        let (Self { bodies, state, accumulator, matter, .. }, dt) = (self, clock.dt);
        for (rigid, sums) in state.rigids.iter_mut().zip(&mut accumulator.of_rigids) {
            let (impulse, _, moment) = std::mem::take(sums);
            rigid.push(impulse, moment);
            rigid.advance(dt);
        }
        let (soft, hard) = state.vertices.split_at_mut(bodies.soft_vertices());
        let demands = course.demands(clock);
        for (number, driven) in bodies.driven.iter().enumerate() {
            credit_pins(&demands(number), accumulator.of_vertices[driven.point].0, impulses);
        }
        let advance = |(vertex, sums): (&mut Vertex, &mut (Vec3f, f32))| {
            let mut velocity = Vec3f::from(vertex.trial) + std::mem::take(sums).0 / vertex.mass;
            let (mut cell, mut way) = (vertex.cell, Vec3f::from(vertex.fraction) + dt * velocity);
            for axis in (0..3).filter(|axis| vertex.held >> axis & 1 == 1) {
                let key = demands(vertex.driven as usize).key;
                (velocity[axis], cell[axis], way[axis]) =
                    (vertex.trial[axis], key.cell[axis], key.way[axis]);
            }
            ((vertex.cell, vertex.fraction), vertex.velocity) =
                (carried(cell, way), velocity.into());
            velocity.norm_squared()
        };
        let carry = |vertex: &mut Vertex| {
            state.rigids[vertex.rigid as usize].carry(vertex);
            Vec3f::from(vertex.velocity).norm_squared()
        };
        let soft =
            soft.par_iter_mut().zip(&mut accumulator.of_vertices).with_min_len(GRAIN).map(advance);
        let hard = hard.par_iter_mut().with_min_len(GRAIN).map(carry);
        let speed = faster(soft.reduce(|| 0.0, faster), hard.reduce(|| 0.0, faster)).sqrt();
        (clock.body_speed, clock.speed) = (speed, faster(clock.speed, speed));
        clock.wave = faster(clock.wave, CAUTION * speed);

        let BodyState { samples, vertices, .. } = state;
        samples.par_iter_mut().zip(matter).with_min_len(4 * GRAIN).for_each(|(sample, sums)| {
            let (momentum, mass) = std::mem::take(sums);
            sample.fibre = if mass > 1e-6 {
                let velocity =
                    surface::at_sample(sample, vertices, |vertex| vertex.velocity.into());
                pressed_fibre(sample, dt * (momentum / mass - velocity), bodies.default_friction)
                    .into()
            } else {
                [0.0; 3]
            };
        });
    }
}
