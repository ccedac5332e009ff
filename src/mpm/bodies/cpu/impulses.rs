//! The law of contact, and how its impulses are shared out. As in `bodies/impulses.wgsl`.
//!
//! All contacts act at once. So each sees a vertex or a rigid body as if it had only its own share of
//! the mass, in proportion to its weight among all the contacts there (Tonge et al. 2012).

use super::surface::{at_corners, blend};
use crate::mpm::bodies::motion::Live;
use crate::mpm::bodies::records::{NONE, Sample};
use crate::mpm::model::Vec3f;
use crate::mpm::step::Schedule;

/// The share of a depth that is taken back in a step of full length.
pub(in crate::mpm::bodies) const RECOVERY: f32 = 0.1;
/// In cells. Up to this depth the potential is the cubic of equation 4.22, and then it goes on as
/// the parabola that touches it there.
pub(in crate::mpm::bodies) const ONSET: f32 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Tempo {
    pub dt: f32,
    /// The speed that a cell of depth asks for.
    rate: f32,
    /// The schedule's.
    pub firmness: f32,
}

/// Two things that touch or are about to, as the first of them sees it.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    /// Toward the first.
    pub normal: Vec3f,
    pub gap: f32,
    pub velocity: Vec3f,
    pub shear: Vec3f,
    /// Negative if they stick.
    pub friction: f32,
}

/// The slope of the potential.
pub(super) fn pressure(depth: f32) -> f32 {
    if depth < ONSET { depth * depth / (2.0 * ONSET) } else { depth - ONSET / 2.0 }
}

impl Tempo {
    pub fn new(dt: f32, &Schedule { pace, firmness, .. }: &Schedule) -> Self {
        Self { dt, rate: RECOVERY * dt / (pace * pace), firmness }
    }
}

impl Meeting {
    /// How much faster they must part, to close no more than the gap or to open their overlap.
    pub fn approach(&self, tempo: Tempo) -> f32 {
        let allowed = match self.gap {
            gap if self.friction < 0.0 => tempo.rate * gap,
            gap if gap > 0.0 => gap / tempo.dt,
            gap => -tempo.rate * pressure(-gap),
        };
        -self.velocity.dot(&self.normal) - allowed
    }

    pub fn pushes(&self, tempo: Tempo) -> bool {
        self.friction < 0.0 || self.approach(tempo) > 0.0
    }

    /// On the first, for a unit of weight, if that changes their velocity by `give` along the normal
    /// and by at most `give` across it. Also returns the share of the shear that friction can hold.
    pub fn impulse(&self, tempo: Tempo, give: [f32; 2]) -> (Vec3f, f32) {
        let (push, slip) =
            (self.approach(tempo) / give[0], self.velocity + tempo.rate * self.shear);
        let drag = (slip.dot(&self.normal) * self.normal - slip) / give[1];
        let held = (self.friction * push / drag.norm().max(1e-20)).min(1.0);
        let held = if self.friction < 0.0 { 1.0 } else { held };
        (push * self.normal + held * drag, held)
    }
}

/// A point of a sample's triangle.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub sample: u32,
    pub weights: Vec3f,
}

/// For each vertex of a solid and each rigid body: the impulse that it has taken, and the weight of
/// its contacts.
#[derive(Default)]
pub(super) struct Ledger {
    pub of_vertices: Vec<(Vec3f, f32)>,
    /// With the impulses' moment about the pivot.
    pub of_rigids: Vec<(Vec3f, f32, Vec3f)>,
}

impl Spot {
    fn triangle<'a>(&self, live: &'a Live) -> &'a Sample {
        &live.samples[self.sample as usize]
    }

    pub fn rigid(&self, live: &Live) -> Option<usize> {
        let rigid = live.vertices[self.triangle(live).corners[0] as usize].rigid;
        (rigid != NONE).then_some(rigid as usize)
    }

    pub fn corners(&self, live: &Live) -> impl Iterator<Item = (usize, f32)> + use<> {
        self.triangle(live)
            .corners
            .map(|corner| corner as usize)
            .into_iter()
            .zip(self.weights.data.0[0])
    }

    /// In this step before any contact, and at the end of the last.
    pub fn velocities(&self, live: &Live) -> [Vec3f; 2] {
        let (sample, vertices) = (self.triangle(live), &live.vertices);
        [
            blend(at_corners(sample, vertices, |own| own.trial.into()), self.weights),
            blend(at_corners(sample, vertices, |own| own.velocity.into()), self.weights),
        ]
    }

    /// Books the weight of a contact at `point`, or its impulse.
    pub fn book(
        &self,
        live: &Live,
        point: &Vec3f,
        (impulse, weight): (Vec3f, f32),
        ledger: &mut Ledger,
    ) {
        if let Some(rigid) = self.rigid(live) {
            let (own, moment) = (
                &mut ledger.of_rigids[rigid],
                (point - live.rigids[rigid].pivot()).cross(&impulse),
            );
            *own = (own.0 + impulse, own.1 + weight, own.2 + moment);
            return;
        }
        for (corner, share) in self.corners(live) {
            let own = &mut ledger.of_vertices[corner];
            *own = (own.0 + share * impulse, own.1 + share * weight);
        }
    }

    /// What [`Meeting::impulse`] needs to know of this side, once all weights are booked.
    pub fn give(&self, live: &Live, point: &Vec3f, normal: &Vec3f, ledger: &Ledger) -> [f32; 2] {
        let Some(rigid) = self.rigid(live) else {
            let corners = self.triangle(live).corners.map(|corner| corner as usize);
            let crowding = corners.map(|k| ledger.of_vertices[k].1 / live.vertices[k].mass);
            return [self.weights.dot(&Vec3f::from(crowding)); 2];
        };
        let (own, weight) = (&live.rigids[rigid], ledger.of_rigids[rigid].1);
        let (arm, compliance) = (point - own.pivot(), own.compliance());
        let lever = arm.cross(normal);
        let rocking = lever.dot(&(compliance * lever));
        let turning = arm.norm_squared() * compliance.trace() - arm.dot(&(compliance * arm));
        // Friction and the normal force may act on one motion, so friction takes the smaller part.
        let across = 2.0 * (own.inverse_mass + turning) + 1e-2 / own.mass;
        [weight * (own.inverse_mass + rocking).max(0.05 * across), weight * across]
    }
}
