//! Coulomb friction that holds without creeping.
//!
//! Each contact is a spring in its tangent plane that yields at μN, after a stretch of the *stick
//! distance* ε. With the normal forces held, the energy of a slip u is `μN |u|²/2ε` up to ε and
//! `μN (|u| - ε/2)` beyond. The spring's force outlives steps, frames and levels, so that a contact
//! under a steady load stays where it is however often it is solved.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Contact;
use super::pair::Key;
use crate::geometry::{Mat3, Vec3, gather};
use crate::linear::Spring;
use crate::parallel::{self, GRAIN};

/// A new contact is taken to have touched for this much of the step that made it.
const SHARE_OF_ARRIVAL: f64 = 0.5;
/// A sliding contact has no stiffness along its slip. This share of that across it bounds the steps.
const STIFFNESS_ALONG_SLIP: f64 = 0.05;

/// What a contact remembers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct FrictionAnchor {
    pub pair: Key,
    /// The force with which the first primitive drags the second.
    pub traction: Vec3,
    /// How far it has lately slid. A contact gives this way back before its spring unloads, which
    /// keeps a sliding one from seizing whenever its normal force wavers.
    pub slide: Vec3,
}

struct Rubbing {
    pair: Key,
    weights: [f64; 4],
    normal: Vec3,
    /// μN.
    strength: f64,
    slip: Vec3,
}

/// The friction of one set of contacts, with their normal forces and tangent planes held.
#[derive(Default)]
pub(crate) struct Friction {
    stick: f64,
    /// One for each contact.
    rubbing: Vec<Rubbing>,
}

impl Friction {
    /// A contact with no anchor yet starts from its share of `last_step`, the step that made it.
    pub fn new(
        contacts: &[Contact],
        anchors: &[FrictionAnchor],
        last_step: &[Vec3],
        stick: f64,
        coefficient: impl Fn(&Contact) -> f64 + Sync,
    ) -> Self {
        let anchors: FxHashMap<Key, &FrictionAnchor> =
            anchors.iter().map(|anchor| (anchor.pair, anchor)).collect();
        let rub = |contact: &Contact| {
            let Contact { weights, normal, .. } = *contact;
            let (pair, strength) = (contact.pair.key(), coefficient(contact) * contact.force);
            let mut rubbing = Rubbing { pair, weights, normal, strength, slip: Vec3::zeros() };
            if strength > 0.0 {
                rubbing.slip = match anchors.get(&pair) {
                    Some(anchor) => {
                        let stretch =
                            (rubbing.tangential(anchor.traction) / strength).cap_magnitude(1.0);
                        stick * stretch + rubbing.tangential(anchor.slide)
                    }
                    None => rubbing.slip_in(last_step) * SHARE_OF_ARRIVAL,
                };
            }
            rubbing
        };
        Self { stick, rubbing: parallel::map(contacts.len(), |k| rub(&contacts[k])) }
    }

    fn traction(&self, rubbing: &Rubbing, slip: Vec3) -> Vec3 {
        slip * (rubbing.strength / slip.norm().max(self.stick))
    }

    /// For each contact, the force with which its first primitive drags the second.
    pub fn tractions(&self) -> impl Iterator<Item = Vec3> {
        self.rubbing.iter().map(|rubbing| self.traction(rubbing, rubbing.slip))
    }

    pub fn add_gradient(&self, gradient: &mut [Vec3]) {
        for rubbing in &self.rubbing {
            let traction = self.traction(rubbing, rubbing.slip);
            for (vertex, weight) in rubbing.pair.1.into_iter().zip(rubbing.weights) {
                gradient[vertex as usize] += weight * traction;
            }
        }
    }

    pub fn energy_change(&self, step: &[Vec3]) -> f64 {
        let stick = self.stick;
        let energy =
            |slip: f64| if slip < stick { slip * slip / (2.0 * stick) } else { slip - stick / 2.0 };
        let change = |r: &Rubbing| {
            r.strength * (energy((r.slip + r.slip_in(step)).norm()) - energy(r.slip.norm()))
        };
        parallel::sum(self.rubbing.len(), |k| change(&self.rubbing[k]))
    }

    /// Adds to the springs of the contacts, which come first in `springs` and in the same order.
    pub fn stiffen(&self, springs: &mut [Spring]) {
        self.rubbing.par_iter().zip(springs).with_min_len(GRAIN).for_each(|(rubbing, spring)| {
            let mut shape = Mat3::identity() - rubbing.normal * rubbing.normal.transpose();
            let slip = rubbing.slip.norm();
            if slip > self.stick {
                shape -= rubbing.slip
                    * rubbing.slip.transpose()
                    * ((1.0 - STIFFNESS_ALONG_SLIP) / (slip * slip));
            }
            spring.stiffness += shape * (rubbing.strength / slip.max(self.stick));
        });
    }

    /// What the contacts remember after `step`, with `memory` of the way that they have slid.
    pub fn anchors_after(&self, step: &[Vec3], memory: f64) -> Vec<FrictionAnchor> {
        let anchor = |rubbing: &Rubbing| {
            let (before, further) = (rubbing.slip, rubbing.slip_in(step));
            // A contact that runs on forgets nothing, so that a slow slide gathers pace.
            let runs_on = memory > 0.0 && further.dot(&before) > 0.1 * before.norm_squared();
            let (slip, memory) = (before + further, if runs_on { 1.0 } else { memory });
            let slide = memory * (slip - slip.cap_magnitude(self.stick));
            FrictionAnchor { pair: rubbing.pair, traction: self.traction(rubbing, slip), slide }
        };
        let rough = Vec::from_iter(self.rubbing.iter().filter(|rubbing| rubbing.strength > 0.0));
        parallel::map(rough.len(), |k| anchor(rough[k]))
    }
}

impl Rubbing {
    fn tangential(&self, vector: Vec3) -> Vec3 {
        vector - self.normal * self.normal.dot(&vector)
    }

    fn slip_in(&self, step: &[Vec3]) -> Vec3 {
        let moves = gather(step, self.pair.1);
        self.tangential((0..4).map(|k| self.weights[k] * moves[k]).sum())
    }
}
