//! Backward Euler for solids, as in `bodies/implicit.wgsl`.

use bytemuck::cast_slice;
use rayon::prelude::*;

use super::CONTACTS;
use super::contact::Contact;
use super::impulses::{Accumulator, Stabilisation, SurfacePoint};
use crate::error::Result;
use crate::float4::Float4;
use crate::linear::conjugate_gradients::{CpuSystem, Progress, Stop, Vectors, on_cpu};
use crate::mpm::bodies::motion::BodyState;
use crate::mpm::bodies::records::Vertex;
use crate::mpm::bodies::rest::Bodies;
use crate::mpm::bodies::tetrahedra::{Job, Work};
use crate::mpm::model::Vec3f;
use crate::mpm::step::{Clock, ImplicitStages, Inertia, each_unknown, four, three};
use crate::mpm::walls::Face;
use crate::parallel::{self, GRAIN};

#[derive(Clone, Copy, Default)]
pub(super) struct Unknown {
    inertia: Inertia,
    /// 0 along an axis that a pin holds, and else 1.
    freedom: Vec3f,
}

pub(super) struct Solve<'a> {
    pub bodies: &'a Bodies,
    pub clock: &'a Clock,
    pub state: &'a mut BodyState,
    pub near: &'a [u32],
    pub walls: (&'a [Face], usize),
    pub stabilisation: Stabilisation,
    pub accumulator: &'a mut Accumulator,
    /// The contacts that push in the last trial, each with its stiffness along the normal and across it.
    pub springs: Vec<(Contact, [f32; 2])>,
    pub work: &'a mut Work,
    pub unknowns: &'a mut Vec<Unknown>,
    /// The solution is the velocities. Along a held axis, the residual is the impulse on the pin.
    pub vectors: &'a mut Vectors<Float4>,
}

/// Of its tetrahedra and its contacts in the last trial, with their stiffness.
#[inline(always)]
fn impulse_on(
    vertex: usize,
    bodies: &Bodies,
    work: &Work,
    accumulator: &Accumulator,
    dt: f32,
) -> (Vec3f, f32) {
    let ([x, y, z, stiffness], contact) =
        (work.sum_at(bodies, vertex), accumulator.of_vertices[vertex]);
    (dt * Vec3f::new(x, y, z) + contact.0, stiffness + contact.1)
}

impl Solve<'_> {
    /// Gives the vertices the present velocities, and adds the impulses of contact at those.
    fn try_contacts(&mut self) {
        let both =
            self.state.vertices.par_iter_mut().zip(&self.vectors.solution).with_min_len(GRAIN);
        both.for_each(|(vertex, &velocity)| vertex.trial = three(velocity).into());
        let (state, stabilisation) = (&*self.state, self.stabilisation);
        let found = self
            .near
            .par_iter()
            .with_min_len(CONTACTS)
            .filter_map(|&sample| Contact::of(sample, state, self.walls, stabilisation));
        let contacts: Vec<_> = found
            .filter(|contact| contact.is_implicit && contact.constraint.pushes(stabilisation))
            .collect();
        self.accumulator.of_vertices.fill(Default::default());
        self.springs.clear();
        for contact in contacts {
            let ((impulse, held), stiffness) = (
                contact.impulse(state, self.accumulator, stabilisation),
                contact.stiffness(state, stabilisation),
            );
            contact.add_impulse(state, (impulse, stiffness), self.accumulator);
            self.springs.push((contact, [stiffness, held * stiffness]));
        }
    }

    /// Adds the change that the direction would make to those. Sliding friction is a drag.
    fn change_contacts(&mut self) {
        let rate = |spot: SurfacePoint| {
            let of_corner =
                |(corner, share): (usize, f32)| share * three(self.vectors.direction[corner]);
            spot.corners(self.state).map(of_corner).sum::<Vec3f>()
        };
        self.accumulator.of_vertices.fill(Default::default());
        for (contact, [along, across]) in &self.springs {
            let (way, normal) = (
                rate(contact.side) - contact.other.spot().map_or(Vec3f::zeros(), rate),
                contact.constraint.normal,
            );
            contact.add_impulse(
                self.state,
                (-across * way - (along - across) * way.dot(&normal) * normal, 0.0),
                self.accumulator,
            );
        }
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_step(&mut self) {
        let Self { bodies, clock, state, unknowns, vectors, .. } = self;
        unknowns.resize(bodies.soft_vertices(), Unknown::default());
        vectors.reset(unknowns.len());
        each_unknown(unknowns, &mut vectors.solution, |vertex, unknown, guess| {
            let Vertex { mass, velocity, trial, held, .. } = state.vertices[vertex];
            let (mass, freedom) =
                (mass / clock.kept, Vec3f::from_fn(|k, _| f32::from(held >> k & 1 == 0)));
            *unknown =
                Unknown { inertia: Inertia { mass, diagonal: mass, free: trial.into() }, freedom };
            // In a steady contact, the last step's velocity is right at once.
            *guess =
                four(Vec3f::from_fn(|k, _| if freedom[k] > 0.0 { velocity[k] } else { trial[k] }));
            []
        });
    }

    fn find_residual(&mut self) {
        self.work.respond(
            self.bodies,
            Job::Trial(self.clock.dt),
            Some(cast_slice(&self.vectors.solution)),
        );
        self.try_contacts();
        let Self { bodies, clock, work, accumulator, unknowns, vectors, .. } = self;
        each_unknown(
            unknowns,
            &mut vectors.residual,
            |vertex, Unknown { inertia, .. }, residual| {
                let (impulse, stiffness) = impulse_on(vertex, bodies, work, accumulator, clock.dt);
                *residual =
                    four(inertia.mass * (inertia.free - three(vectors.solution[vertex])) + impulse);
                inertia.diagonal = inertia.mass + stiffness;
                []
            },
        );
    }

    /// Every residual has done that.
    fn update_contacts(&mut self) {}

    fn solve(&mut self, stop: Stop, limit: u32) -> Result<Progress> {
        Ok(on_cpu(self, stop, limit))
    }

    fn end_step(&mut self) {
        self.accumulator.of_vertices.fill(Default::default());
    }
}

impl CpuSystem for Solve<'_> {
    type Entry = Float4;

    fn vectors(&mut self) -> &mut Vectors<Float4> {
        self.vectors
    }

    fn start(&mut self) -> f64 {
        parallel::sum(self.unknowns.len(), |vertex| {
            self.unknowns[vertex].inertia.scale(self.clock.dt).into()
        })
    }

    fn multiply(&mut self) -> f64 {
        self.work.respond(
            self.bodies,
            Job::Change(self.clock.dt),
            Some(cast_slice(&self.vectors.direction)),
        );
        self.change_contacts();
        let Self { bodies, clock, work, accumulator, unknowns, vectors, .. } = self;
        let [curvature] =
            each_unknown(unknowns, &mut vectors.product, |vertex, unknown, product| {
                let direction = three(vectors.direction[vertex]);
                let force = unknown.inertia.mass * direction
                    - impulse_on(vertex, bodies, work, accumulator, clock.dt).0;
                *product = four(force);
                [force.dot(&direction)]
            });
        curvature
    }

    fn precondition(&mut self) -> [f64; 2] {
        let Vectors { residual, preconditioned, .. } = self.vectors;
        each_unknown(self.unknowns, preconditioned, |vertex, unknown, preconditioned| {
            let filtered = three(residual[vertex]).component_mul(&unknown.freedom);
            unknown.inertia.precondition(filtered, preconditioned)
        })
    }
}
