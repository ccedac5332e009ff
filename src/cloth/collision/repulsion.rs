//! Repulsion and friction between near surfaces.
//!
//! Their impulses are found together with the elastic ones, in the linear system. Applied after it,
//! they would act on single vertices of a stiff sheet, and friction would know nothing of the weight
//! that hangs on a contact. Which pairs press, and how hard, is corrected between solves.

use super::{Context, Touch};
use crate::contact::{Barrier, Clearance, Kind, Pair, Tracker};
use crate::error::Result;
use crate::geometry::closest::Closest;
use crate::geometry::{Mat3, Vec3, gather};
use crate::linear::Spring;
use crate::parallel;

/// The share of its overlap that a pair is asked to give up in one step. More would make it bounce.
const RECOVERY: f64 = 0.2;
/// A contact's stiffness at the edge of its range: so many times its mass over the step squared,
/// and this share of the cloth's own stiffness. It grows as the gap closes.
const STIFFNESS: [f64; 2] = [10.0, 0.1];
/// Below this speed, in m/s, friction is viscous.
const CREEP: f64 = 2e-4;
/// Of the angle between the line of nearest points and the normal of the two primitives. A pair
/// that is more aslant is only the neighbour of one that touches, and would trip what slides past.
const LEAST_COSINE: f64 = 0.97;
/// The share of all the contact impulse that may be wrong when a step goes on.
const TOLERANCE: f64 = 0.2;
/// The same for the total of friction, in which errors of either sign cancel.
const BIAS: f64 = 0.1;

pub(in crate::cloth) struct Repulsions(Vec<Repulsion>);

/// Stiffness and viscosity are in kilograms: an impulse for each metre a second.
struct Repulsion {
    touch: Touch,
    /// The speed of parting below which it presses.
    target: f64,
    stiffness: f64,
    is_pressing: bool,
    viscosity: f64,
}

impl Repulsions {
    /// The pairs that are in range, and those that the `expected` velocities would take well into it.
    pub fn find(
        context: &Context,
        tracker: &mut Tracker,
        before: &[Vec3],
        expected: &[Vec3],
    ) -> Result<Self> {
        context.follow(tracker, expected)?;
        // Only the pairs are used, but with no force any two back ends would seem to agree.
        let near = tracker.contacts_at_start(Barrier { force: 1.0, inflation: 1.0 })?;
        let enough = 0.7 * context.surface.distance;
        let clearance = Clearance { ratio: 0.7, enough, least_ratio: 0.0, inflation: 1.0 };
        let arriving = tracker.blocked(clearance, f64::INFINITY)?;
        let repulsion = |index: usize| {
            let (pair, x) = match near.get(index) {
                Some(contact) => (contact.pair, gather(context.x, contact.pair.vertices)),
                None => {
                    let blocked = &arriving[index - near.len()];
                    let is_new = blocked.pair.closest(context.x).separation.norm()
                        >= blocked.pair.reach(context.surface);
                    is_new.then(|| (blocked.pair, context.at_limit(blocked, expected)))?
                }
            };
            Repulsion::new(context, pair, &x, before, expected)
        };
        Ok(Self(
            parallel::map(near.len() + arriving.len(), repulsion).into_iter().flatten().collect(),
        ))
    }

    /// Those that press, as they stiffen the system.
    pub fn springs(&self) -> Vec<Spring> {
        let spring = |repulsion: &Repulsion| {
            let Touch { pair, weights, normal, .. } = repulsion.touch;
            let along = (repulsion.stiffness - repulsion.viscosity) * normal * normal.transpose();
            Spring {
                nodes: pair.vertices,
                weights,
                stiffness: along + Mat3::from_diagonal_element(repulsion.viscosity),
            }
        };
        self.0.iter().filter(|repulsion| repulsion.is_pressing).map(spring).collect()
    }

    /// Calls `give(vertex, impulse)` with what those springs do at these velocities.
    pub fn impulses(&self, velocities: &[Vec3], mut give: impl FnMut(u32, Vec3)) {
        for repulsion in self.0.iter().filter(|repulsion| repulsion.is_pressing) {
            let (parting, slip) = repulsion.touch.speeds(velocities);
            let impulse =
                repulsion.stiffness * (repulsion.target - parting) * repulsion.touch.normal
                    - repulsion.viscosity * slip;
            (0..4).for_each(|k| {
                give(repulsion.touch.pair.vertices[k], repulsion.touch.weights[k] * impulse)
            });
        }
    }

    /// If the springs are too far from the law of contact at the velocities that they gave,
    /// corrects them and returns true.
    pub fn correct(&mut self, velocities: &[Vec3]) -> bool {
        let [mut wrong, mut whole, mut friction, mut due] = [0.0; 4];
        let mut settings = Vec::with_capacity(self.0.len());
        for repulsion in &self.0 {
            let (parting, slip) = repulsion.touch.speeds(velocities);
            let resistance =
                if repulsion.is_pressing { repulsion.stiffness } else { repulsion.touch.mass };
            let (push, slip) = (resistance * (repulsion.target - parting), slip.norm());
            let viscosity = repulsion.viscosity_for(push, slip);
            whole += push.max(0.0);
            if repulsion.is_pressing {
                friction += repulsion.viscosity * slip;
                due += repulsion.viscosity_for(push.abs(), slip).copysign(push) * slip;
            }
            wrong += match (repulsion.is_pressing, push > 0.0) {
                (true, true) => (viscosity - repulsion.viscosity).abs() * slip,
                (false, false) => 0.0,
                _ => push.abs(),
            };
            settings.push((push > 0.0, viscosity));
        }
        if wrong <= TOLERANCE * whole && (friction - due).abs() <= BIAS * due + 1e-3 * whole {
            return false;
        }
        for (repulsion, setting) in self.0.iter_mut().zip(settings) {
            (repulsion.is_pressing, repulsion.viscosity) = setting;
        }
        true
    }
}

impl Repulsion {
    /// `x` are the pair's positions when it is in range.
    fn new(
        context: &Context,
        pair: Pair,
        x: &[Vec3; 4],
        before: &[Vec3],
        expected: &[Vec3],
    ) -> Option<Self> {
        let Closest { weights, separation } = pair.kind.closest(x);
        let normal = match pair.kind {
            Kind::EdgeEdge => (x[1] - x[0]).cross(&(x[3] - x[2])),
            _ => (x[2] - x[1]).cross(&(x[3] - x[1])),
        };
        let alignment = normal.dot(&separation);
        if alignment.powi(2)
            <= LEAST_COSINE.powi(2) * normal.norm_squared() * separation.norm_squared()
        {
            return None;
        }
        let touch = context.touch(pair, weights, normal * (alignment.signum() / normal.norm()));
        let Touch { gap, range, mass, .. } = touch;
        let nodes = || {
            pair.vertices.into_iter().filter_map(|vertex| context.fabric.nodes.get(vertex as usize))
        };
        let heaviest = nodes().map(|node| node.mass).fold(0.0, f64::max);
        if mass > 1e6 * heaviest {
            // It is held, and nothing can give way.
            return None;
        }
        let weaves = nodes().map(|node| &context.fabric.weaves[node.material as usize]);
        let cloth = weaves.map(|weave| weave.warp.min(weave.weft)).fold(f64::INFINITY, f64::min);
        let soft =
            STIFFNESS[0] * mass.min(4.0 * heaviest) + STIFFNESS[1] * cloth * context.h.powi(2);
        let stiffness = soft * (range / gap.clamp(0.03 * range, range)).powi(2);
        let target = (range - gap) / context.h * if gap < range { RECOVERY } else { 1.0 };
        let mut repulsion = Self {
            touch: Touch { mass: mass.min(stiffness), ..touch },
            target,
            stiffness,
            is_pressing: false,
            viscosity: 0.0,
        };
        // At the last step's velocities, a lasting contact presses just as it did then.
        let ((was_parting, _), (parting, slip)) = (touch.speeds(before), touch.speeds(expected));
        let resistance = if gap < range { stiffness } else { repulsion.touch.mass };
        repulsion.is_pressing = was_parting.min(parting) < target;
        repulsion.viscosity =
            repulsion.viscosity_for(resistance * (target - was_parting), slip.norm());
        Some(repulsion)
    }

    /// What gives Coulomb's friction at this speed.
    fn viscosity_for(&self, push: f64, slip: f64) -> f64 {
        (self.touch.friction * push.max(0.0) / slip.max(CREEP)).min(1e3 * self.stiffness)
    }
}
