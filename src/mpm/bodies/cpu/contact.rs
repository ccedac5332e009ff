//! Samples against their partners, as in `bodies/contact.wgsl`.

use super::impulses::{Ledger, Meeting, Spot, Tempo};
use super::surface::{Sighting, at_corners, blend};
use crate::mpm::bodies::motion::Live;
use crate::mpm::bodies::records::{Vertex, WALL};
use crate::mpm::model::Vec3f;
use crate::mpm::walls::Face;

/// In cells. A sample may have slid this far past its partner's edge since the last search.
pub(in crate::mpm::bodies) const OVERHANG: f32 = 0.25;
/// A sticky wall takes hold within the first of these gaps, and loses it past the second.
pub(in crate::mpm::bodies) const GRASP: [f32; 2] = [0.05, 0.5];

pub(super) struct Contact {
    pub own: Spot,
    pub other: Other,
    point: Vec3f,
    pub meeting: Meeting,
    /// Whether backward Euler has it. That knows only solids and walls.
    pub is_implicit: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Other {
    Body(Spot),
    Collider(usize),
}

impl Other {
    pub fn spot(self) -> Option<Spot> {
        if let Self::Body(spot) = self { Some(spot) } else { None }
    }
}

impl Contact {
    /// None if the sample neither touches its partner nor will in this step.
    pub fn of(
        number: u32,
        live: &Live,
        (faces, planes): (&[Face], usize),
        tempo: Tempo,
    ) -> Option<Self> {
        let sample = &live.samples[number as usize];
        let own = Spot { sample: number, weights: sample.weights.into() };
        let point = blend(at_corners(sample, &live.vertices, Vertex::point), own.weights);
        let (seen, other, theirs) = if let Some(face) = sample.partner.checked_sub(WALL) {
            let (face, is_plane) = (&faces[face as usize], (face as usize) < planes);
            let seen = Sighting::of_wall(face, is_plane, &point, sample);
            (seen, Other::Collider(face.collider as usize), [face.velocity_at(&point, is_plane); 2])
        } else {
            let corners =
                at_corners(&live.samples[sample.partner as usize], &live.vertices, Vertex::point);
            let seen = Sighting::of_triangle(corners, &point);
            let other = Spot { sample: sample.partner, weights: seen.weights };
            (seen, Other::Body(other), other.velocities(live))
        };
        let (ours, was_pressed) = (own.velocities(live), sample.pressed != [0.0; 3]);
        let slip = if was_pressed { tempo.dt * (ours[1] - theirs[1]) } else { Vec3f::zeros() };
        let (shear, Sighting { normal, height: gap, .. }) =
            (Vec3f::from(sample.shear) + slip, seen);
        let shear = shear - shear.dot(&normal) * normal;
        let meeting = Meeting {
            normal,
            gap,
            velocity: ours[0] - theirs[0],
            shear,
            friction: sample.friction,
        };
        let touches = match sample.friction < 0.0 {
            true => gap < GRASP[usize::from(was_pressed)],
            false => gap < 0.0 || meeting.pushes(tempo),
        };
        let is_soft = |spot: Spot| spot.rigid(live).is_none();
        let is_implicit = tempo.firmness > 0.0 && is_soft(own) && other.spot().is_none_or(is_soft);
        (touches && seen.aside < OVERHANG).then_some(Self {
            own,
            other,
            point,
            meeting,
            is_implicit,
        })
    }

    /// The impulse is the one on the sample.
    pub fn book(&self, live: &Live, (impulse, weight): (Vec3f, f32), ledger: &mut Ledger) {
        self.own.book(live, &self.point, (impulse, weight), ledger);
        if let Other::Body(other) = self.other {
            other.book(live, &self.point, (-impulse, weight), ledger);
        }
    }

    /// In the implicit solve: the impulse for a unit of speed.
    pub fn stiffness(&self, live: &Live, tempo: Tempo) -> f32 {
        let corners =
            [self.own].into_iter().chain(self.other.spot()).flat_map(|spot| spot.corners(live));
        tempo.firmness
            / corners.map(|(corner, share)| share / live.vertices[corner].mass).sum::<f32>()
    }

    /// With the share of the shear that friction can hold.
    pub fn impulse(&self, live: &Live, ledger: &Ledger, tempo: Tempo) -> (Vec3f, f32) {
        if !self.meeting.pushes(tempo) {
            return Default::default();
        } else if self.is_implicit {
            return self.meeting.impulse(tempo, [1.0 / self.stiffness(live, tempo); 2]);
        }
        let give = |spot: Spot| spot.give(live, &self.point, &self.meeting.normal, ledger);
        let (ours, theirs) = (give(self.own), self.other.spot().map_or([0.0; 2], give));
        self.meeting.impulse(tempo, [ours[0] + theirs[0], ours[1] + theirs[1]])
    }
}
