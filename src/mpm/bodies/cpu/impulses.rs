//! The law of contact, and how its impulses are shared out. As in `bodies/impulses.wgsl`.
//!
//! All contacts act at once, in each round. So each sees a vertex or a rigid body as if it had only its own share of
//! the mass, in proportion to its weight among all the contacts there (Tonge et al. 2012).

use super::surface::{at_corners, blend};
use crate::mpm::bodies::motion::BodyState;
use crate::mpm::bodies::records::{NONE, Sample};
use crate::mpm::model::Vec3f;
use crate::mpm::step::Schedule;

/// The share of a depth that is taken back in a step of full length.
pub(in crate::mpm::bodies) const RECOVERY: f32 = 0.1;
/// In cells. Up to this depth the potential is the cubic of equation 4.22, and then it goes on as
/// the parabola that touches it there.
pub(in crate::mpm::bodies) const ONSET: f32 = 0.02;

/// Where nothing soft has a part, contact takes back this many times as much of what it has given way by.
pub(in crate::mpm::bodies) const FIRMNESS: f32 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Stabilisation {
    pub dt: f32,
    /// The speed that a cell of depth asks for.
    rate: f32,
    /// The schedule's.
    pub contact_stiffness: f32,
}

/// Two things that touch or are about to, as the first of them sees it.
#[derive(Clone, Copy)]
pub(super) struct Constraint {
    /// Toward the first.
    pub normal: Vec3f,
    pub gap: f32,
    pub velocity: Vec3f,
    pub shear: Vec3f,
    /// Negative if they stick.
    pub friction: f32,
    /// 0, or [`FIRMNESS`].
    pub firmness: f32,
    /// The least speed at which they must part, if they bounce.
    pub rebound: f32,
}

/// The slope of the potential.
pub(super) fn pressure(depth: f32) -> f32 {
    if depth < ONSET { depth * depth / (2.0 * ONSET) } else { depth - ONSET / 2.0 }
}

impl Stabilisation {
    pub fn new(dt: f32, &Schedule { nominal_step, contact_stiffness, .. }: &Schedule) -> Self {
        Self { dt, rate: RECOVERY * dt / (nominal_step * nominal_step), contact_stiffness }
    }
}

impl Constraint {
    /// How much faster they must part, to close no more than the gap or to open their overlap.
    pub fn approach(&self, stabilisation: Stabilisation) -> f32 {
        let allowed = match self.gap {
            gap if self.friction < 0.0 => stabilisation.rate * gap,
            gap if gap > 0.0 => gap / stabilisation.dt,
            gap => {
                stabilisation.rate * (self.firmness * self.shear.dot(&self.normal) - pressure(-gap))
            }
        };
        let allowed = if self.rebound > 0.0 { allowed.min(-self.rebound) } else { allowed };
        -self.velocity.dot(&self.normal) - allowed
    }

    pub fn pushes(&self, stabilisation: Stabilisation) -> bool {
        self.friction < 0.0 || self.approach(stabilisation) > 0.0
    }

    /// What their relative velocity lacks.
    pub fn shortfall(&self, stabilisation: Stabilisation) -> Vec3f {
        let slip = self.velocity + stabilisation.rate * (1.0 + self.firmness) * self.shear;
        (self.approach(stabilisation) + slip.dot(&self.normal)) * self.normal - slip
    }

    /// As [`respond`], in the first round.
    pub fn impulse(&self, stabilisation: Stabilisation, mobility: [f32; 2]) -> (Vec3f, f32) {
        respond(
            &self.normal,
            self.friction,
            &self.shortfall(stabilisation),
            &Vec3f::zeros(),
            mobility,
        )
    }
}

/// The impulse that makes up a `shortfall`, as far as Coulomb's law allows, together with that `so_far`.
/// A unit of it changes the velocity by `mobility` along the normal, and by at most `mobility` across it.
/// Also returns the share of the shear that friction can hold.
#[inline]
pub(super) fn respond(
    normal: &Vec3f,
    friction: f32,
    shortfall: &Vec3f,
    so_far: &Vec3f,
    mobility: [f32; 2],
) -> (Vec3f, f32) {
    let (push, drag) =
        ((so_far + shortfall / mobility[0]).dot(normal), so_far + shortfall / mobility[1]);
    let drag = drag - drag.dot(normal) * normal;
    if friction < 0.0 {
        return (push * normal + drag, 1.0);
    }
    let held = (friction * push.max(0.0) / drag.norm().max(1e-20)).min(1.0);
    (push.max(0.0) * normal + held * drag, held)
}

/// A point of a sample's triangle.
#[derive(Clone, Copy)]
pub(super) struct SurfacePoint {
    pub sample: u32,
    pub weights: Vec3f,
}

/// For each vertex of a solid and each rigid body: the impulse that it has taken, and the weight of
/// its contacts.
#[derive(Default)]
pub(super) struct Accumulator {
    pub of_vertices: Vec<(Vec3f, f32)>,
    /// With the impulses' moment about the pivot.
    pub of_rigids: Vec<(Vec3f, f32, Vec3f)>,
}

impl SurfacePoint {
    fn triangle<'a>(&self, state: &'a BodyState) -> &'a Sample {
        &state.samples[self.sample as usize]
    }

    pub fn rigid(&self, state: &BodyState) -> Option<usize> {
        let rigid = state.vertices[self.triangle(state).corners[0] as usize].rigid;
        (rigid != NONE).then_some(rigid as usize)
    }

    pub fn corners(&self, state: &BodyState) -> impl Iterator<Item = (usize, f32)> + use<> {
        self.triangle(state)
            .corners
            .map(|corner| corner as usize)
            .into_iter()
            .zip(self.weights.data.0[0])
    }

    /// In this step before any contact, and at the end of the last.
    pub fn velocities(&self, state: &BodyState) -> [Vec3f; 2] {
        let (sample, vertices) = (self.triangle(state), &state.vertices);
        [
            blend(at_corners(sample, vertices, |vertex| vertex.trial.into()), self.weights),
            blend(at_corners(sample, vertices, |vertex| vertex.velocity.into()), self.weights),
        ]
    }

    /// Adds the weight of a contact at `point`, or its impulse.
    pub fn add_impulse(
        &self,
        state: &BodyState,
        point: &Vec3f,
        (impulse, weight): (Vec3f, f32),
        accumulator: &mut Accumulator,
    ) {
        if let Some(rigid) = self.rigid(state) {
            let sums = &mut accumulator.of_rigids[rigid];
            let moment = (point - state.rigids[rigid].pivot()).cross(&impulse);
            *sums = (sums.0 + impulse, sums.1 + weight, sums.2 + moment);
            return;
        }
        for (corner, share) in self.corners(state) {
            let sums = &mut accumulator.of_vertices[corner];
            *sums = (sums.0 + share * impulse, sums.1 + share * weight);
        }
    }

    /// What [`respond`] needs to know of this side, once all weights are added.
    pub fn mobility(
        &self,
        state: &BodyState,
        point: &Vec3f,
        normal: &Vec3f,
        accumulator: &Accumulator,
    ) -> [f32; 2] {
        let Some(rigid) = self.rigid(state) else {
            let corners = self.triangle(state).corners.map(|corner| corner as usize);
            let crowding = corners.map(|k| accumulator.of_vertices[k].1 / state.vertices[k].mass);
            return [self.weights.dot(&Vec3f::from(crowding)); 2];
        };
        let (body, weight) = (&state.rigids[rigid], accumulator.of_rigids[rigid].1);
        let (arm, compliance) = (point - body.pivot(), body.compliance());
        let lever = arm.cross(normal);
        let rocking = lever.dot(&(compliance * lever));
        let turning = arm.norm_squared() * compliance.trace() - arm.dot(&(compliance * arm));
        // Friction and the normal force may act on one motion, so friction takes the smaller part.
        let across = 2.0 * (body.inverse_mass + turning) + 1e-2 / body.mass;
        [weight * (body.inverse_mass + rocking).max(0.05 * across), weight * across]
    }
}
