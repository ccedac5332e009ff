//! Samples against their partners, as in `bodies/contact.wgsl`.

use super::impulses::{Accumulator, Constraint, FIRMNESS, Stabilisation, SurfacePoint};
use super::surface::{Projection, at_sample};
use crate::mpm::bodies::motion::BodyState;
use crate::mpm::bodies::records::{Rigid, Sample, Vertex, WALL};
use crate::mpm::model::Vec3f;
use crate::mpm::walls::Face;

/// In cells. A sample may have slid this far past its partner's edge since the last search.
pub(in crate::mpm::bodies) const OVERHANG: f32 = 0.25;
/// A sticky wall takes hold within the first of these gaps, and loses it past the second.
pub(in crate::mpm::bodies) const GRASP: [f32; 2] = [0.05, 0.5];

/// Rigid things that are this near may be pushed together within the rounds of a step.
pub(in crate::mpm::bodies) const NEAR: f32 = 0.01;
/// A sample stands for the smooth surface up to this far from it.
pub(in crate::mpm::bodies) const ROLL: f32 = 0.5;
/// A blow does not bounce if it closes less than this in a step.
pub(in crate::mpm::bodies) const GENTLE: f32 = 1e-3;

pub(super) struct Contact {
    pub side: SurfacePoint,
    pub other: Other,
    pub point: Vec3f,
    pub constraint: Constraint,
    /// Whether backward Euler has it. That knows only solids and walls.
    pub is_implicit: bool,
    /// That of a wall, or else 0.
    pub wall_velocity: Vec3f,
}

#[derive(Clone, Copy)]
pub(super) enum Other {
    Body(SurfacePoint),
    Collider(usize),
}

impl Other {
    pub fn spot(self) -> Option<SurfacePoint> {
        if let Self::Body(spot) = self { Some(spot) } else { None }
    }
}

/// From a sample to the point of its smooth surface that is nearest to a plane with this normal, and what
/// that adds to its gap.
fn roll(sample: &Sample, body: &Rigid, normal: &Vec3f) -> (Vec3f, f32) {
    let bulge = body.orientation() * Vec3f::from(sample.bulge);
    let way = -(bulge + bulge.norm() * normal);
    let share = (ROLL / way.norm().max(1e-20)).min(1.0);
    (share * way, share * (2.0 - share) * way.dot(normal) - sample.lift)
}

impl Contact {
    /// None if the sample neither touches its partner nor will in this step.
    pub fn of(
        number: u32,
        state: &BodyState,
        (faces, planes): (&[Face], usize),
        stabilisation: Stabilisation,
    ) -> Option<Self> {
        let sample = &state.samples[number as usize];
        let side = SurfacePoint { sample: number, weights: sample.weights.into() };
        let point = at_sample(sample, &state.vertices, Vertex::point);
        let (seen, other, theirs) = if let Some(face) = sample.partner.checked_sub(WALL) {
            let (face, is_plane) = (&faces[face as usize], (face as usize) < planes);
            let seen = Projection::of_wall(face, is_plane, &point, sample);
            (seen, Other::Collider(face.collider as usize), [face.velocity_at(&point, is_plane); 2])
        } else {
            let partner = &state.samples[sample.partner as usize];
            let seen = Projection::of_triangle(partner, &state.vertices, &point);
            let other = SurfacePoint { sample: sample.partner, weights: seen.weights };
            (seen, Other::Body(other), other.velocities(state))
        };
        let (normal, was_pressed) = (seen.normal, sample.pressed != [0.0; 3]);
        let rigid_of = |spot: SurfacePoint| spot.rigid(state).map(|rigid| &state.rigids[rigid]);
        let (body, partner) = (rigid_of(side), other.spot().map(rigid_of));
        let mut relative = [0, 1].map(|k| side.velocities(state)[k] - theirs[k]);
        let (mut point, mut gap, mut restitution) = (point, seen.height, 0.0);
        let firm = body.filter(|_| partner.is_none_or(|partner| partner.is_some()));
        if let Some(body) = firm {
            let ((way, rise), partner) = (roll(sample, body, &normal), partner.flatten());
            let spin = body.spin() - partner.map_or(Vec3f::zeros(), Rigid::spin);
            relative = relative.map(|velocity| velocity + spin.cross(&way));
            (point, gap) = (point + way, gap + rise);
            restitution = body.restitution.max(partner.map_or(0.0, |it| it.restitution));
        }
        let firmness = if firm.is_some() { FIRMNESS } else { 0.0 };
        let shear =
            Vec3f::from(sample.shear) + f32::from(was_pressed) * stabilisation.dt * relative[1];
        let sunk = (-shear.dot(&normal)).min(-gap).max(0.0) * f32::from(firm.is_some());
        let shear = shear - (shear.dot(&normal) + sunk) * normal;
        let (velocity, friction, blow) = (relative[0], sample.friction, -relative[1].dot(&normal));
        let bounces = friction >= 0.0 && blow * stabilisation.dt > gap.max(GENTLE);
        let rebound = f32::from(bounces) * restitution * blow;
        let constraint = Constraint { normal, gap, velocity, shear, friction, firmness, rebound };
        let touches = match friction < 0.0 {
            true => gap < GRASP[usize::from(was_pressed)],
            false => gap < NEAR * f32::from(firm.is_some()) || constraint.pushes(stabilisation),
        };
        let is_implicit =
            stabilisation.contact_stiffness > 0.0 && body.is_none() && partner.flatten().is_none();
        let wall_velocity = if partner.is_none() { theirs[0] } else { Vec3f::zeros() };
        let contact = Self { side, other, point, constraint, is_implicit, wall_velocity };
        (touches && seen.aside < OVERHANG).then_some(contact)
    }

    /// Whether nothing soft has a part in it.
    pub fn is_firm(&self) -> bool {
        self.constraint.firmness > 0.0
    }

    /// For both, once all weights are added.
    pub fn mobility(&self, state: &BodyState, accumulator: &Accumulator) -> [f32; 2] {
        let mobility = |spot: SurfacePoint| {
            spot.mobility(state, &self.point, &self.constraint.normal, accumulator)
        };
        let (ours, theirs) = (mobility(self.side), self.other.spot().map_or([0.0; 2], mobility));
        [ours[0] + theirs[0], ours[1] + theirs[1]]
    }

    /// The impulse is the one on the sample.
    pub fn add_impulse(
        &self,
        state: &BodyState,
        (impulse, weight): (Vec3f, f32),
        accumulator: &mut Accumulator,
    ) {
        self.side.add_impulse(state, &self.point, (impulse, weight), accumulator);
        if let Other::Body(other) = self.other {
            other.add_impulse(state, &self.point, (-impulse, weight), accumulator);
        }
    }

    /// In the implicit solve: the impulse for a unit of speed.
    pub fn stiffness(&self, state: &BodyState, stabilisation: Stabilisation) -> f32 {
        let corners =
            [self.side].into_iter().chain(self.other.spot()).flat_map(|spot| spot.corners(state));
        stabilisation.contact_stiffness
            / corners.map(|(corner, share)| share / state.vertices[corner].mass).sum::<f32>()
    }

    /// With the share of the shear that friction can hold.
    pub fn impulse(
        &self,
        state: &BodyState,
        accumulator: &Accumulator,
        stabilisation: Stabilisation,
    ) -> (Vec3f, f32) {
        if !self.constraint.pushes(stabilisation) {
            return Default::default();
        } else if self.is_implicit {
            return self
                .constraint
                .impulse(stabilisation, [1.0 / self.stiffness(state, stabilisation); 2]);
        }
        self.constraint.impulse(stabilisation, self.mobility(state, accumulator))
    }
}
