//! Backward Euler for solids, as in `bodies/implicit.wgsl`.

use rayon::prelude::*;

use super::CONTACTS;
use super::contact::Contact;
use super::impulses::{Ledger, Spot, Tempo};
use crate::error::Result;
use crate::mpm::bodies::motion::Live;
use crate::mpm::bodies::records::Vertex;
use crate::mpm::bodies::rest::Bodies;
use crate::mpm::bodies::tetrahedra::{Job, Work, quad};
use crate::mpm::model::Vec3f;
use crate::mpm::step::{Clock, ImplicitStages, Progress};
use crate::mpm::walls::Face;
use crate::parallel::GRAIN;

#[derive(Clone, Copy, Default)]
pub(super) struct Unknown {
    /// With what the scene's drag adds to it.
    mass: f32,
    diagonal: f32,
    /// The velocity that it would have with no elastic force.
    free: Vec3f,
    velocity: Vec3f,
    /// 0 along an axis that a pin holds, and else 1.
    freedom: Vec3f,
    /// At the end, the impulse on its pins.
    pub residual: Vec3f,
    product: Vec3f,
}

impl Unknown {
    fn norms(&self) -> [f32; 2] {
        [self.diagonal, self.mass].map(|weight| (self.residual / weight).dot(&self.residual))
    }
}

pub(super) struct Solve<'a> {
    pub bodies: &'a Bodies,
    pub clock: &'a Clock,
    pub live: &'a mut Live,
    pub near: &'a [u32],
    pub walls: (&'a [Face], usize),
    pub tempo: Tempo,
    pub ledger: &'a mut Ledger,
    /// The contacts that push in the last trial, each with its stiffness along the normal and across it.
    pub springs: Vec<(Contact, [f32; 2])>,
    pub work: &'a mut Work,
    pub unknowns: &'a mut Vec<Unknown>,
    pub progress: Progress,
}

impl Solve<'_> {
    /// Calls `visit` with each unknown, its rate, and what gives its impulse and stiffness. Returns the sums
    /// of what that returns.
    fn each(
        &mut self,
        visit: impl Fn(&mut Unknown, &mut Vec3f, &dyn Fn() -> (Vec3f, f32)) -> [f32; 2] + Sync,
    ) -> [f64; 2] {
        let (mut rates, add) =
            (std::mem::take(&mut self.work.rates), |[a, b]: [f64; 2], [c, d]: [f64; 2]| {
                [a + c, b + d]
            });
        let sum_at = |vertex: usize| {
            let ([x, y, z, stiffness], contact) =
                (self.work.sum_at(self.bodies, vertex), self.ledger.of_vertices[vertex]);
            (self.clock.dt * Vec3f::new(x, y, z) + contact.0, stiffness + contact.1)
        };
        let parts =
            self.unknowns.par_chunks_mut(GRAIN).zip(rates.par_chunks_mut(GRAIN)).enumerate();
        let sums = parts.map(|(part, (unknowns, rates))| {
            let own = (part * GRAIN..).zip(unknowns).zip(rates).map(|((vertex, own), words)| {
                let mut rate = Vec3f::from_fn(|axis, _| f32::from_bits(words[axis]));
                let sums = visit(own, &mut rate, &|| sum_at(vertex));
                *words = quad(rate);
                sums.map(f64::from)
            });
            own.fold([0.0; 2], add)
        });
        let sums = sums.collect::<Vec<_>>().into_iter().fold([0.0; 2], add);
        self.work.rates = rates;
        sums
    }

    /// Gives the vertices the present velocities, and books the impulses of contact at those.
    fn try_contacts(&mut self) {
        let both = self.live.vertices.par_iter_mut().zip(&*self.unknowns).with_min_len(GRAIN);
        both.for_each(|(vertex, own)| vertex.trial = own.velocity.into());
        let (live, tempo) = (&*self.live, self.tempo);
        let found = self
            .near
            .par_iter()
            .with_min_len(CONTACTS)
            .filter_map(|&own| Contact::of(own, live, self.walls, tempo));
        let contacts: Vec<_> =
            found.filter(|own| own.is_implicit && own.meeting.pushes(tempo)).collect();
        self.ledger.of_vertices.fill(Default::default());
        self.springs.clear();
        for own in contacts {
            let ((impulse, held), stiffness) =
                (own.impulse(live, self.ledger, tempo), own.stiffness(live, tempo));
            own.book(live, (impulse, stiffness), self.ledger);
            self.springs.push((own, [stiffness, held * stiffness]));
        }
    }

    /// Books the change that the direction of descent would make to those. Sliding friction is a drag.
    fn change_contacts(&mut self) {
        let rate = |spot: Spot| {
            let of_corner = |(corner, share): (usize, f32)| {
                share * Vec3f::from_fn(|k, _| f32::from_bits(self.work.rates[corner][k]))
            };
            spot.corners(self.live).map(of_corner).sum::<Vec3f>()
        };
        self.ledger.of_vertices.fill(Default::default());
        for (own, [along, across]) in &self.springs {
            let (way, normal) =
                (rate(own.own) - own.other.spot().map_or(Vec3f::zeros(), rate), own.meeting.normal);
            own.book(
                self.live,
                (-across * way - (along - across) * way.dot(&normal) * normal, 0.0),
                self.ledger,
            );
        }
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_solve(&mut self) {
        let unknown = |own: &Vertex| {
            let (mass, free) = (own.mass / self.clock.kept, own.trial.into());
            let freedom = Vec3f::from_fn(|axis, _| f32::from(own.held >> axis & 1 == 0));
            // In a steady contact, the last step's velocity is right at once.
            let velocity =
                Vec3f::from_fn(
                    |k, _| if freedom[k] > 0.0 { own.velocity[k] } else { own.trial[k] },
                );
            Unknown { mass, free, velocity, freedom, ..Unknown::default() }
        };
        let soft = &self.live.vertices[..self.bodies.soft_vertices()];
        soft.par_iter().with_min_len(GRAIN).map(unknown).collect_into_vec(self.unknowns);
        self.work.rates.resize(self.unknowns.len(), [0; 4]);
        let sums = self.each(|own, _, _| [own.mass * own.free.norm_squared(), own.mass]);
        self.progress.aim(sums, self.clock.dt);
    }

    fn find_residual(&mut self) {
        let dt = self.clock.dt;
        self.each(|own, rate, _| {
            *rate = own.velocity;
            [0.0; 2]
        });
        self.work.respond(self.bodies, Job::Trial(dt));
        self.try_contacts();
        self.each(|own, _, sum| {
            let (impulse, stiffness) = sum();
            own.residual = own.mass * (own.free - own.velocity) + impulse;
            own.diagonal = own.mass + stiffness;
            [0.0; 2]
        });
    }

    /// Every residual has done that.
    fn update_contacts(&mut self) {}

    fn begin_descent(&mut self, is_first: bool) {
        let norms = self.each(|own, direction, _| {
            own.residual.component_mul_assign(&own.freedom);
            *direction = own.residual / own.diagonal;
            own.norms()
        });
        self.progress.begin_descent(norms, is_first);
    }

    fn descend(&mut self) {
        if self.progress.is_solved() {
            return;
        }
        let dt = self.clock.dt;
        self.work.respond(self.bodies, Job::Change(dt));
        self.change_contacts();
        let [curvature, _] = self.each(|own, direction, sum| {
            own.product = (own.mass * *direction - sum().0).component_mul(&own.freedom);
            [own.product.dot(direction), 0.0]
        });
        let length = self.progress.length(curvature);
        let norms = self.each(|own, direction, _| {
            own.velocity += length * *direction;
            own.residual -= length * own.product;
            own.norms()
        });
        let turn = self.progress.turn(norms);
        self.each(|own, direction, _| {
            *direction = own.residual / own.diagonal + turn * *direction;
            [0.0; 2]
        });
    }

    fn has_converged(&mut self) -> Result<bool> {
        Ok(self.progress.is_solved())
    }

    fn end_solve(&mut self) {
        self.ledger.of_vertices.fill(Default::default());
    }
}
