//! Further rounds of impulses where nothing soft has a part, as in `bodies/rounds.wgsl`. A load passes
//! through one body of a stack in each.

use super::contact::{Contact, Other};
use super::impulses::{Accumulator, Stabilisation, respond};
use crate::geometry::Vec3;
use crate::mpm::bodies::motion::BodyState;
use crate::mpm::bodies::records::{Rigid, Sample};
use crate::mpm::model::Vec3f;

/// The most in a step, after the first.
pub(in crate::mpm::bodies) const ROUNDS: u32 = 8;
/// In cells a step. A body whose motion changes by less has settled.
pub(in crate::mpm::bodies) const SETTLED: f32 = 2e-6;

impl Sample {
    /// Keeps what the rounds need of its contact, which has had this impulse in the first.
    pub(super) fn grip(
        &mut self,
        contact: &Contact,
        mobility: [f32; 2],
        impulse: Vec3f,
        stabilisation: Stabilisation,
    ) {
        let constraint = &contact.constraint;
        self.aim =
            (contact.wall_velocity + constraint.velocity + constraint.shortfall(stabilisation))
                .into();
        [self.mobility_along, self.mobility_across] = mobility;
        (self.spot, self.impulse) = (contact.point.into(), impulse.into());
    }

    /// What friction could not hold of its shear is lost.
    pub(super) fn slip(&mut self) {
        let (shear, normal) = (Vec3f::from(self.shear), Vec3f::from(self.pressed));
        self.shear = (self.held * shear + (1.0 - self.held) * shear.dot(&normal) * normal).into();
    }
}

impl Rigid {
    /// Takes up the impulse and the moment in `sums`, and leaves the weight.
    pub(super) fn absorb(&mut self, sums: &mut (Vec3f, f32, Vec3f), dt: f32) {
        let (impulse, moment) = (std::mem::take(&mut sums.0), std::mem::take(&mut sums.2));
        let change =
            self.inverse_mass * impulse.norm() + self.radius * (self.compliance() * moment).norm();
        self.is_stirred = u32::from(dt * change > SETTLED);
        self.push(impulse, moment);
    }
}

pub(super) fn settle(
    contacts: &[Contact],
    state: &mut BodyState,
    accumulator: &mut Accumulator,
    dt: f32,
    impulses: &mut [Vec3],
) {
    let grips = contacts.iter().filter(|contact| contact.is_firm()).filter_map(|contact| {
        Some((
            contact,
            contact.side.rigid(state)?,
            contact.other.spot().and_then(|it| it.rigid(state)),
        ))
    });
    let (grips, BodyState { rigids, samples, .. }) = (Vec::from_iter(grips), state);
    for _ in 0..ROUNDS {
        rigids
            .iter_mut()
            .zip(&mut accumulator.of_rigids)
            .for_each(|(body, sums)| body.absorb(sums, dt));
        let is_stirred = |rigid: usize| rigids[rigid].is_stirred == 1;
        for &(contact, ours, theirs) in
            grips.iter().filter(|it| is_stirred(it.1) || it.2.is_some_and(is_stirred))
        {
            let sample = &mut samples[contact.side.sample as usize];
            let (spot, so_far) = (Vec3f::from(sample.spot), Vec3f::from(sample.impulse));
            let velocity = |rigid: usize| rigids[rigid].velocity_at(&spot);
            let shortfall =
                Vec3f::from(sample.aim) - velocity(ours) + theirs.map_or(Vec3f::zeros(), velocity);
            let mobility = [sample.mobility_along, sample.mobility_across];
            let (impulse, held) =
                respond(&sample.pressed.into(), sample.friction, &shortfall, &so_far, mobility);
            (sample.impulse, sample.held) = (impulse.into(), held);
            let mut add = |rigid: usize, impulse: Vec3f| {
                let sums = &mut accumulator.of_rigids[rigid];
                (sums.0, sums.2) =
                    (sums.0 + impulse, sums.2 + (spot - rigids[rigid].pivot()).cross(&impulse));
            };
            add(ours, impulse - so_far);
            theirs.into_iter().for_each(|theirs| add(theirs, so_far - impulse));
            if let Other::Collider(collider) = contact.other {
                impulses[collider] -= Vec3::from((impulse - so_far).cast());
            }
        }
    }
    grips.iter().for_each(|(contact, ..)| samples[contact.side.sample as usize].slip());
}
