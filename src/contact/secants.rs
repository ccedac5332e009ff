//! Lets Newton's method see contacts coming.
//!
//! The barrier has no stiffness out of reach and little at its edge, so a plain Newton step runs
//! into pair after pair, and each cuts the whole step short. Here every pair that the last step
//! pressed or ran into carries an estimate of the force that it will end with. Its stiffness in the
//! next system is the barrier's secant from its present distance to the one that gives that force.
//! This changes the Hessian only: the energy, and so the answer, are the barrier's.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::barrier::{Potential, mollifier};
use super::pair::Key;
use super::{Barrier, Blocked, Contact, Pair, Surface};
use crate::geometry::{Vec3, gather};
use crate::parallel::{self, GRAIN};

#[derive(Default)]
pub(crate) struct Secants {
    expected: Vec<(Pair, f64)>,
}

impl Secants {
    /// Gives `contacts` their secant stiffness, and adds the expected pairs that are out of reach.
    pub fn apply(
        &self,
        contacts: &mut Vec<Contact>,
        x: &[Vec3],
        surface: &Surface,
        barrier: Barrier,
    ) {
        let places: FxHashMap<Key, usize> =
            contacts.iter().map(|c| c.pair.key()).zip(0..).collect();
        let found =
            parallel::map(self.expected.len(), |k| places.get(&self.expected[k].0.key()).copied());
        let mut forces = vec![None; contacts.len()];
        for (&(pair, force), place) in self.expected.iter().zip(found) {
            match place {
                Some(place) => forces[place] = Some(force),
                None => {
                    contacts.push(out_of_reach(pair, x, surface));
                    forces.push(Some(force));
                }
            }
        }
        contacts.par_iter_mut().zip(forces).with_min_len(GRAIN).for_each(|(contact, force)| {
            let is_far = |force: &f64| (force - contact.force).abs() > 0.05 * force;
            let Some(force) = force.filter(is_far) else { return };
            let potential = barrier.potential(&contact.pair, surface);
            let target = distance_for(force / contact.fade.max(1e-3), &potential);
            let secant = (force - contact.force) / (contact.distance - target);
            if secant > 0.0 && secant.is_finite() {
                contact.stiffness = secant;
            }
        });
    }

    /// Takes the forces that a linear system with `contacts` predicts after its whole `step`. A
    /// pair that blocked the step needs more than that, and at least `seed`.
    pub fn update(&mut self, contacts: &[Contact], step: &[Vec3], blocked: &[Blocked], seed: f64) {
        self.expected.clear();
        for contact in contacts {
            let moves = gather(step, contact.pair.vertices);
            let opening: f64 =
                (0..4).map(|k| contact.weights[k] * moves[k].dot(&contact.normal)).sum();
            let force = contact.force - contact.stiffness * opening;
            if force > 0.01 * seed || contact.force > 0.0 {
                self.expected.push((contact.pair, force.max(0.1 * contact.force)));
            }
        }
        if blocked.is_empty() {
            return;
        }
        let places: FxHashMap<Key, usize> =
            self.expected.iter().map(|e| e.0.key()).zip(0..).collect();
        for Blocked { pair, .. } in blocked {
            match places.get(&pair.key()) {
                Some(&place) => self.expected[place].1 = self.expected[place].1.max(seed),
                None => self.expected.push((*pair, seed)),
            }
        }
    }
}

fn out_of_reach(pair: Pair, x: &[Vec3], surface: &Surface) -> Contact {
    let closest = pair.closest(x);
    let distance = closest.separation.norm();
    Contact {
        pair,
        weights: closest.weights,
        normal: closest.separation / distance,
        distance,
        energy: 0.0,
        force: 0.0,
        stiffness: 0.0,
        fade: mollifier(&pair, surface, &gather(x, pair.vertices)).0,
        alignment: 0.0,
    }
}

/// The distance at which the barrier pushes with `force`, by bisection.
fn distance_for(force: f64, potential: &Potential) -> f64 {
    let (mut near, mut far) = (potential.offset, potential.reach);
    for _ in 0..14 {
        let middle = (near + far) / 2.0;
        if potential.at(middle)[1] > force { near = middle } else { far = middle }
    }
    (near + far) / 2.0
}
