//! Newton's method on the total energy, with each iteration a step in pseudo-time.
//!
//! The inertia `λM` is added to the Hessian and left out of the energy, as Levenberg and Marquardt
//! do. It makes the system definite and the steps short at first, and fades as steps succeed.

use serde::Serialize;

use super::backend::Backend;
use super::line_search::{Cut, Direction, Step};
use super::problem::Problem;
use super::state::State;
use crate::contact::{Contact, Forecast, Friction, springs};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::knob;
use crate::linear::{BlockMatrix, Cholesky, add_scaled, dot};
use crate::profile::{Device, Profile};

/// Friction springs yield after this fraction of the contact distance.
pub(super) const STICK: f64 = 0.1;
/// Below this fraction of the contact distance, a gap that does not open stiffens the barrier.
const TIGHT: f64 = 0.03;
/// Searches that find no descent, one after another, before the solve has stalled.
const FAILURES: usize = 6;

#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    pub tolerance: f64,
    pub iterations: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    /// The residual is under the tolerance, with the offsets whole and the pins on their targets.
    Converged,
    /// No step lowers the energy.
    Stalled,
    OutOfIterations,
    /// A shell has left the scene.
    Unsupported,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Progress {
    pub iteration: usize,
    pub residual: f64,
    pub tolerance: f64,
}

/// The forces at one configuration.
pub(super) struct Balance {
    pub elastic_energy: f64,
    /// Of the total energy, at every vertex. At a held one this is minus the force on its holder.
    pub gradient: Vec<Vec3>,
    /// The barrier's share of it.
    pub barrier_gradient: Vec<Vec3>,
    pub contacts: Vec<Contact>,
    pub friction: Friction,
    pub residual: f64,
}

pub(super) struct Newton<'a> {
    pub problem: &'a Problem<'a>,
    pub state: &'a mut State,
    pub iterations: usize,
    /// λ, in 1/s².
    inertia: f64,
    /// The share of the membranes' negative stiffness that the Hessian keeps.
    softening: f64,
    last_step: Vec<Vec3>,
    tightest: f64,
    forecast: Forecast,
    elastic: BlockMatrix,
    springs: BlockMatrix,
    cholesky: Cholesky,
    profile: &'a Profile,
}

impl<'a> Newton<'a> {
    pub fn new(problem: &'a Problem<'a>, state: &'a mut State, profile: &'a Profile) -> Self {
        state.barrier.force = state.barrier.force.max(problem.least_barrier_force());
        Self {
            iterations: 0,
            // A shell in free fall drops by one edge in the first step.
            inertia: (problem.load_size + problem.floor()) / (norm(&problem.masses) * problem.edge),
            softening: 0.0,
            last_step: vec![Vec3::zeros(); state.x.len()],
            tightest: 0.0,
            forecast: Forecast::default(),
            elastic: problem.model.own.empty_hessian(),
            springs: BlockMatrix::default(),
            cholesky: Cholesky::new(problem.freedom.clone(), profile),
            problem,
            state,
            profile,
        }
    }

    /// Iterates until the goal is met or cannot be. A later call, on any back end, goes on from there.
    pub fn solve(
        &mut self,
        backend: &mut Backend,
        goal: Goal,
        watch: &mut dyn FnMut(Progress),
    ) -> Result<(Ending, Balance)> {
        self.problem.load_into(backend)?;
        let mut failures = 0;
        loop {
            let balance = self.balance(backend)?;
            let (iteration, residual) = (self.iterations, balance.residual);
            watch(Progress { iteration, residual, tolerance: goal.tolerance });
            let ending = [
                (residual <= goal.tolerance && self.is_whole(), Ending::Converged),
                (self.stray_vertex().is_some(), Ending::Unsupported),
                (failures == FAILURES || !residual.is_finite(), Ending::Stalled),
                (iteration >= goal.iterations, Ending::OutOfIterations),
            ];
            if let Some(&(_, ending)) = ending.iter().find(|(holds, _)| *holds) {
                self.state.grips =
                    balance.friction.grips_after(&vec![Vec3::zeros(); self.state.x.len()], 0.0);
                return Ok((ending, balance));
            }
            let moved = self.iterate(backend, balance)?;
            failures = if moved { 0 } else { failures + 1 };
            self.iterations += 1;
        }
    }

    fn iterate(&mut self, backend: &mut Backend, mut balance: Balance) -> Result<bool> {
        let Some(direction) = self.direction(backend, &mut balance)? else { return Ok(false) };
        let step = self.line_search(backend, &balance, &direction)?;
        if knob("TRACE", 0.0) > 0.0 {
            let big = direction.newton.iter().map(|p| p.norm()).fold(0.0, f64::max);
            eprintln!(
                "{:4} res {:.2e} lam {:.1e} soft {:.2} |p| {:.1e} a {:.3} {:?} gain {:.2} dE {:.2e} contacts {} blocked {} gap {:.3} k {:.1e}",
                self.iterations,
                balance.residual,
                self.inertia,
                self.softening,
                big,
                step.length,
                step.cut,
                step.gain,
                step.change,
                balance.contacts.len(),
                step.blocked.len(),
                self.tightest,
                self.state.barrier.force
            );
        }
        self.profile.time("contact_assembly", Device::Cpu, || {
            let seed = self.state.barrier.force * knob("SEED", 0.25);
            self.forecast.update(&balance.contacts, &direction.newton, &step.blocked, seed);
            self.state.grips = balance.friction.grips_after(&step.moves, knob("MEMORY", 0.7));
        });
        add_scaled(&mut self.state.x, 1.0, &step.moves);
        if step.length == 1.0 {
            self.problem
                .targets
                .iter()
                .for_each(|&(vertex, target)| self.state.x[vertex as usize] = target);
        }
        self.adapt(&step);
        self.last_step = step.moves;
        Ok(step.length > 0.0)
    }

    /// Grows the offsets and the barrier as far as the gaps call for, and adds up the forces.
    fn balance(&mut self, backend: &mut Backend) -> Result<Balance> {
        let mut contacts = backend.contact.contacts(&self.state.x, self.state.barrier)?;
        if self.adjust_barrier(&contacts) {
            contacts = backend.contact.contacts(&self.state.x, self.state.barrier)?;
        }
        let (problem, State { x, grips, .. }) = (self.problem, &*self.state);
        let (elastic_energy, mut gradient) = backend.shell.gradient(x)?;
        Ok(self.profile.time("contact_assembly", Device::Cpu, || {
            let objects = |contact: &Contact| {
                [0, 3].map(|k| problem.objects[contact.pair.vertices[k] as usize])
            };
            let stick = knob("STICK", STICK) * problem.surface.distance;
            let coefficient = |contact: &Contact| problem.world.friction(objects(contact));
            let friction = Friction::new(&contacts, grips, &self.last_step, stick, coefficient);

            let mut barrier_gradient = vec![Vec3::zeros(); x.len()];
            let mut supports = barrier_gradient.clone();
            for (contact, traction) in contacts.iter().zip(friction.tractions()) {
                contact.add_gradient(x, &mut barrier_gradient);
                if contact
                    .pair
                    .vertices
                    .iter()
                    .any(|&vertex| vertex as usize >= problem.shell_vertices())
                {
                    for (vertex, weight) in contact.pair.vertices.into_iter().zip(contact.weights) {
                        supports[vertex as usize] +=
                            weight * (contact.force * contact.normal - traction);
                    }
                }
            }
            gradient.resize(x.len(), Vec3::zeros());
            add_scaled(&mut gradient, 1.0, &barrier_gradient);
            friction.add_gradient(&mut gradient);

            let (mut free, mut reactions) = (0.0, 0.0);
            for vertex in 0..problem.shell_vertices() {
                for axis in 0..3 {
                    let sum =
                        if problem.freedom[vertex][axis] { &mut free } else { &mut reactions };
                    *sum += gradient[vertex][axis].powi(2);
                }
                reactions += supports[vertex].norm_squared();
            }
            let residual = free.sqrt() / (problem.load_size + reactions.sqrt() + problem.floor());
            Balance { elastic_energy, gradient, barrier_gradient, contacts, friction, residual }
        }))
    }

    /// Says whether anything changed.
    fn adjust_barrier(&mut self, contacts: &[Contact]) -> bool {
        let (surface, barrier) = (&self.problem.surface, &mut self.state.barrier);
        let before = *barrier;
        let tightest =
            contacts.iter().map(|c| c.relative_gap(surface, barrier.inflation)).fold(1.0, f64::min);
        // Past the force of a unit strain, a stiffer barrier would only hide a jam.
        if tightest < TIGHT
            && tightest <= self.tightest
            && self.tightest < TIGHT
            && barrier.force < self.problem.rigidity
        {
            barrier.force *= 2.0;
        }
        self.tightest = tightest;
        if barrier.inflation < self.problem.inflation {
            // The offsets take up to half of each gap, or all but a part of the contact distance.
            let allowed = |contact: &Contact| {
                let gap = contact.relative_gap(surface, barrier.inflation);
                let spare =
                    (gap - (gap / 2.0).min(0.3)) * f64::from(contact.pair.scale) * surface.distance;
                barrier.inflation + spare / contact.pair.offset(surface)
            };
            barrier.inflation = contacts.iter().map(allowed).fold(self.problem.inflation, f64::min);
        }
        *barrier != before
    }

    /// Solves the Newton system, in which held vertices go the rest of the way to their targets.
    /// `balance` gains the forecast's contacts. There is no direction if the Hessian is not finite.
    fn direction(
        &mut self,
        backend: &mut Backend,
        balance: &mut Balance,
    ) -> Result<Option<Direction>> {
        let (problem, x) = (self.problem, &self.state.x);
        self.profile.time("contact_assembly", Device::Cpu, || {
            let contacts = &mut balance.contacts;
            if knob("FORECAST", 1.0) > 0.0 {
                self.forecast.apply(contacts, x, &problem.surface, self.state.barrier);
            }
            let mut springs: Vec<_> = springs(contacts, x);
            balance.friction.stiffen(&mut springs);
            self.springs.set_springs(x.len(), &springs);
        });
        if !self.factor(backend)? {
            return Ok(None);
        }

        let mut driven = vec![Vec3::zeros(); self.state.x.len()];
        problem
            .targets
            .iter()
            .for_each(|&(v, target)| driven[v as usize] = target - self.state.x[v as usize]);
        let mut gradient = balance.gradient.clone();
        let is_driven = driven.iter().any(|moves| *moves != Vec3::zeros());
        if is_driven {
            self.add_hessian_product(&driven, &mut gradient);
        }
        let mut newton = driven;
        add_scaled(&mut newton, -1.0, &self.cholesky.solve(&gradient));
        let mut turning = backend.shell.turning_gradient(&newton)?;
        turning.resize(newton.len(), Vec3::zeros());
        let correction = self
            .cholesky
            .solve(&turning)
            .into_iter()
            .map(|moves| -moves * knob("TURN", 1.0))
            .collect();
        let mut product = vec![Vec3::zeros(); newton.len()];
        self.add_hessian_product(&newton, &mut product);
        let (slope, curvature) = (dot(&balance.gradient, &newton), dot(&product, &newton));
        Ok(Some(Direction { newton, correction, slope, curvature, is_driven }))
    }

    fn add_hessian_product(&self, vector: &[Vec3], product: &mut [Vec3]) {
        self.elastic.add_product(vector, product);
        self.springs.add_product(vector, product);
    }

    /// Keeps less of the negative stiffness, and then adds inertia, until the system is definite.
    fn factor(&mut self, backend: &mut Backend) -> Result<bool> {
        for _ in 0..24 {
            backend.shell.hessian(self.softening, &mut self.elastic)?;
            let shift: Vec<_> =
                self.problem.masses.iter().map(|mass| self.inertia * mass).collect();
            if self.cholesky.factor(&[&self.elastic, &self.springs], &shift) {
                return Ok(true);
            }
            if self.softening > 0.0 {
                self.softening = (1.0 - (1.0 - self.softening) * knob("BACK", 3.0)).max(0.0);
            } else {
                self.inertia *= 10.0;
            }
        }
        Ok(false)
    }

    /// Trusts the quadratic model further after a step that bore it out, and less after one that did not.
    fn adapt(&mut self, step: &Step) {
        self.inertia *= match step.cut {
            Cut::None if step.gain > 0.5 => knob("DOWN", 0.4),
            Cut::None => 1.0,
            Cut::Collision => knob("CCDUP", 1.2),
            Cut::Length | Cut::Energy => (1.0 / step.length).clamp(1.5, knob("UP", 4.0)),
        };
        // Any less would be lost in the rounding of the membranes' stiffness.
        let least =
            1e-13 * self.problem.rigidity / (norm(&self.problem.masses) * self.problem.edge);
        self.inertia = self.inertia.max(least);
        if step.cut == Cut::None && step.gain > knob("SOFTGAIN", 0.9) {
            self.softening = (1.0 - (1.0 - self.softening) * knob("SOFT", 0.7)).min(0.999);
        }
    }

    fn is_whole(&self) -> bool {
        let arrived = |&(vertex, target): &(u32, Vec3)| self.state.x[vertex as usize] == target;
        self.state.barrier.inflation == self.problem.inflation
            && self.problem.targets.iter().all(arrived)
    }

    pub fn stray_vertex(&self) -> Option<usize> {
        let arena = &self.problem.world.arena;
        self.state.x.iter().position(|point| point.sup(&arena.min).inf(&arena.max) != *point)
    }
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}
