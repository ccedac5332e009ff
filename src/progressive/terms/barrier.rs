//! The barrier of IPC, which keeps surfaces apart, and the continuous test that keeps a step inside it.

use super::Vector;
use crate::contact::{Barrier, Blocked, Clearance, Contact, Secants, springs};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::implicit::{Cut, Evaluation, Iterate, Move, Term};
use crate::linear::{add_scaled, dot};
use crate::profile::Device;
use crate::progressive::accelerations::Acceleration;
use crate::progressive::problem::Problem;
use crate::progressive::workspace::Workspace;

/// Near pairs are listed this many edge lengths ahead.
const MARGIN: f64 = 0.25;
/// Below this fraction of the contact distance, a gap that hardly opens stiffens the barrier.
const TIGHT: f64 = 0.03;
/// With every gap above this, it softens again. One that is too stiff acts only at the edge of its
/// reach, where contacts come and go with every step.
const LOOSE: f64 = 0.4;
/// A step leaves each pair this share of its gap, or this share of the contact distance if that is less.
const KEPT_GAP: f64 = 0.2;
const KEPT_DISTANCE: f64 = 0.4;
/// A pair that blocks a step is expected to end with at least this share of the barrier's force.
const BLOCKED_FORCE: f64 = 0.25;

pub(in crate::progressive) struct ContactBarrier<'a> {
    barrier: &'a mut Barrier,
    /// The narrowest gap, over the contact distance.
    tightest: f64,
    gradient: Vector,
    /// The pairs that have stood in the way of a step from this iterate.
    blocked: Vec<Blocked>,
    secants: Secants,
}

impl<'a> ContactBarrier<'a> {
    pub fn new(problem: &Problem, barrier: &'a mut Barrier) -> Self {
        barrier.force =
            (problem.kept_stiffening() * barrier.force).max(problem.least_barrier_force());
        Self {
            barrier,
            tightest: 0.0,
            gradient: vec![],
            blocked: vec![],
            secants: Secants::default(),
        }
    }

    /// Grows the stiffness and the offsets as far as the gaps call for, and says whether anything
    /// changed. A short last step leaves tight places tight, and so is less reason to stiffen them.
    fn adapt(&mut self, problem: &Problem, contacts: &[Contact], last_length: f64) -> bool {
        let (surface, barrier) = (&problem.surface, &mut *self.barrier);
        let before = *barrier;
        let yielding = contacts.iter().filter(|contact| problem.can_open(contact));
        let tightest =
            yielding.map(|c| c.relative_gap(surface, barrier.inflation)).fold(1.0, f64::min);
        // Past the force of a unit strain, a stiffer barrier would only hide a jam.
        if tightest <= (1.0 + 0.05 * last_length) * self.tightest
            && self.tightest < TIGHT
            && barrier.force < problem.scales.rigidity
        {
            barrier.force *= 2.0;
        } else if tightest.min(self.tightest) > LOOSE
            && !contacts.is_empty()
            && barrier.force >= 2.0 * problem.least_barrier_force()
            && problem.world.switches.has(Acceleration::SofterBarrier)
        {
            barrier.force /= 2.0;
        }
        self.tightest = tightest;
        if barrier.inflation < problem.inflation {
            // The offsets take up to half of each gap, or all but a part of the contact distance.
            let allowed = |contact: &Contact| {
                let gap = contact.relative_gap(surface, barrier.inflation);
                let spare =
                    (gap - (gap / 2.0).min(0.3)) * f64::from(contact.pair.scale) * surface.distance;
                barrier.inflation + spare / contact.pair.offset(surface)
            };
            barrier.inflation = contacts.iter().map(allowed).fold(problem.inflation, f64::min);
        }
        *barrier != before
    }
}

impl Term<Workspace<'_>> for ContactBarrier<'_> {
    fn begin(&mut self, Workspace { problem, stages, .. }: &mut Workspace) -> Result<()> {
        stages.contact.set_surface(&problem.surface, MARGIN * problem.scales.spacing)
    }

    fn add_gradient(
        &mut self,
        workspace: &mut Workspace,
        Iterate { x, last_length, .. }: &Iterate<Vector>,
        gradient: &mut Vector,
    ) -> Result<Evaluation> {
        let Workspace { problem, stages, contacts, profile, .. } = workspace;
        *contacts = stages.contact.contacts(x, *self.barrier)?;
        if self.adapt(problem, contacts, *last_length) {
            *contacts = stages.contact.contacts(x, *self.barrier)?;
        }
        contacts.retain(|contact| problem.may_move(&contact.pair));
        self.blocked.clear();
        profile.time("contact_assembly", Device::Cpu, || {
            self.gradient = vec![Vec3::zeros(); x.len()];
            contacts.iter().for_each(|contact| contact.add_gradient(x, &mut self.gradient));
            add_scaled(gradient, 1.0, &self.gradient);
        });
        let shortfall = problem.inflation - self.barrier.inflation;
        Ok(Evaluation { shortfall, room: self.tightest, ..Evaluation::default() })
    }

    /// The workspace's contacts gain the pairs that are expected to come within reach.
    fn add_hessian(&mut self, workspace: &mut Workspace, x: &Vector) -> Result<()> {
        let Workspace { problem, contacts, system, profile, .. } = workspace;
        profile.time("contact_assembly", Device::Cpu, || {
            self.secants.apply(contacts, x, &problem.surface, *self.barrier);
            let others = std::mem::replace(&mut system.springs, springs(contacts, x));
            system.springs.extend(others);
        });
        Ok(())
    }

    /// The barrier is nearly convex, so its slope can rule a step out before any search for pairs.
    fn least_change(&mut self, workspace: &mut Workspace, step: &Vector) -> Result<Option<f64>> {
        let is_wanted = workspace.problem.world.switches.has(Acceleration::BarrierBound);
        Ok(Some(if is_wanted { dot(&self.gradient, step) } else { f64::MIN }))
    }

    fn safe_share(&mut self, workspace: &mut Workspace, x: &Vector, step: &Vector) -> Result<f64> {
        let (enough, inflation) =
            (KEPT_DISTANCE * workspace.problem.surface.distance, self.barrier.inflation);
        let clearance = Clearance { ratio: KEPT_GAP, enough, least_ratio: 0.0, inflation };
        workspace.stages.contact.follow(x, step)?;
        let blocked = workspace.stages.contact.blocked(clearance, f64::INFINITY)?;
        // The next chord differs a little from this one, so leave it some room.
        let room = if self.blocked.is_empty() { 0.95 } else { 0.7 };
        let share = blocked.iter().map(|pair| pair.limit.min(1.0) * room).fold(1.0, f64::min);
        self.blocked.extend(blocked);
        Ok(share)
    }

    fn energy_change(&mut self, workspace: &mut Workspace, _: &Vector, _: &Vector) -> Result<f64> {
        workspace.stages.contact.barrier_change(*self.barrier)
    }

    fn accept(&mut self, workspace: &mut Workspace, _: &Vector, taken: &Move<Vector>) {
        // What stood only in the way of more than a full step is not about to touch.
        let blocked = if taken.cut == Cut::None { &[][..] } else { &self.blocked };
        if workspace.problem.world.switches.has(Acceleration::SecantBarrier) {
            workspace.profile.time("contact_assembly", Device::Cpu, || {
                let least_force = BLOCKED_FORCE * self.barrier.force;
                self.secants.update(&workspace.contacts, taken.newton, blocked, least_force);
            });
        }
    }
}
