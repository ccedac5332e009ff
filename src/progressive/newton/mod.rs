//! Newton's method on the total energy, with each iteration a step in pseudo-time.
//!
//! The inertia `λM` is added to the Hessian and left out of the energy, as Levenberg and Marquardt
//! do. It makes the system definite and the steps short at first, and fades as steps succeed.

mod balance;
mod direction;
mod drive;
mod limits;
mod line_search;
mod patch;
mod tension;

use serde::Serialize;

pub(super) use balance::Balance;
use direction::Direction;
use drive::Headway;
pub(super) use drive::Trouble;
use limits::Limits;
use line_search::{Cut, Step};
use patch::Patch;
use tension::Tension;

use super::backend::Backend;
use super::problem::Problem;
use super::state::State;
use crate::contact::Forecast;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::{BlockMatrix, Cholesky, add_scaled};
use crate::profile::{Device, Profile};

/// Searches that find no descent, one after another, before the solve has stalled.
const FAILURES: usize = 6;
/// Iterations under the tolerance after which a solve ends even if its steps still pay.
const POLISHING: usize = 20;
/// The share of its slide that a contact remembers from one iteration to the next.
const SLIDE_MEMORY: f64 = 0.7;
/// A pair that blocks a step is expected to end with at least this share of the barrier's force.
const BLOCKED_FORCE: f64 = 0.25;

#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    pub tolerance: f64,
    /// Whether it is enough that steps no longer pay, whatever the residual.
    pub may_settle: bool,
    pub iterations: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    /// The residual is under the tolerance, with the offsets whole and the pins on their targets.
    Converged,
    /// A step releases less than the tolerance times the elastic energy, and the reactions carry the
    /// loads to within the tolerance. That is enough on a coarse level.
    Settled,
    /// No step lowers the energy.
    Stalled,
    OutOfIterations,
    /// Pins, colliders, offsets or limits cannot be brought to where they belong.
    Jammed,
    /// A shell has left the scene.
    Unsupported,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Progress {
    pub iteration: usize,
    pub residual: f64,
    pub tolerance: f64,
}

pub(super) struct Newton<'a> {
    problem: &'a Problem<'a>,
    state: &'a mut State,
    pub iterations: usize,
    /// Those of them that started with the residual under the tolerance.
    polished: usize,
    /// λ, in 1/s².
    inertia: f64,
    /// The share of the membranes' negative stiffness that the Hessian keeps.
    softening: f64,
    last_step: Vec<Vec3>,
    /// The energy that the last step released, if nothing held it back.
    last_release: Option<f64>,
    /// The narrowest gap, over the contact distance.
    tightest: f64,
    headway: Headway,
    limits: Limits,
    forecast: Forecast,
    tension: Tension,
    elastic: BlockMatrix,
    springs: BlockMatrix,
    cholesky: Cholesky,
    /// While there is one, only its vertices move.
    patch: Option<Patch>,
    profile: &'a Profile,
}

impl<'a> Newton<'a> {
    pub fn new(problem: &'a Problem<'a>, state: &'a mut State, profile: &'a Profile) -> Self {
        // Barriers that an earlier squeeze stiffened ease off as the path goes on.
        let kept = if problem.driven.is_empty() { 1.0 } else { 0.7 };
        state.barrier.force = (kept * state.barrier.force).max(problem.least_barrier_force());
        state.limit_stiffness = (kept * state.limit_stiffness).max(limits::LEAST_STIFFNESS);
        let elastic = problem.model.own.empty_hessian();
        Self {
            iterations: 0,
            polished: 0,
            inertia: problem.inertia_against(problem.load_size + problem.floor()),
            softening: 0.0,
            last_step: vec![Vec3::zeros(); state.x.len()],
            last_release: None,
            tightest: 0.0,
            headway: Headway::default(),
            limits: Limits::new(problem),
            forecast: Forecast::default(),
            tension: Tension::new(&problem.model.own, &elastic),
            elastic,
            springs: BlockMatrix::default(),
            cholesky: Cholesky::new(problem.freedom.clone(), profile),
            patch: None,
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
        backend.shell.set_limits(&self.limits.in_force)?;
        let (mut failures, mut was_on_whole) = (0, false);
        loop {
            let balance = self.balance(backend)?;
            watch(Progress {
                iteration: self.iterations,
                residual: balance.residual,
                tolerance: goal.tolerance,
            });
            self.note_headway();
            if let Some(ending) = self.ending(&balance, goal, failures) {
                // Only the tractions outlive the solve.
                self.state.grips =
                    balance.friction.grips_after(&vec![Vec3::zeros(); self.state.x.len()], 0.0);
                return Ok((ending, balance));
            }
            if balance.residual <= goal.tolerance {
                self.polished += 1;
                self.leave_patch();
            } else if was_on_whole && failures == 0 {
                self.consider_patch(&balance);
            }
            was_on_whole = self.patch.is_none();
            let has_moved = self.iterate(backend, balance)?;
            self.review_patch(has_moved);
            if was_on_whole {
                failures = if has_moved { 0 } else { failures + 1 };
            }
            self.iterations += 1;
        }
    }

    fn ending(&self, balance: &Balance, goal: Goal, failures: usize) -> Option<Ending> {
        let is_out = self.iterations >= goal.iterations;
        let is_settled = balance.net_residual <= goal.tolerance
            && self
                .last_release
                .is_some_and(|release| release <= goal.tolerance * balance.elastic_energy);
        // Large reactions, as at a clamp, can hide a residual that would still move the shell far.
        let is_polished = is_settled
            || balance.residual_over_loads <= goal.tolerance
            || self.polished >= POLISHING
            || self.last_step_failed()
            || is_out;
        let endings = [
            (
                balance.residual <= goal.tolerance && is_polished && self.is_whole(),
                Ending::Converged,
            ),
            (
                goal.may_settle && is_settled && balance.residual < 1.0 && self.is_whole(),
                Ending::Settled,
            ),
            (self.stray_vertex().is_some(), Ending::Unsupported),
            (self.is_jammed(failures == FAILURES), Ending::Jammed),
            (failures == FAILURES || !balance.residual.is_finite(), Ending::Stalled),
            (is_out && (self.is_whole() || !goal.may_settle), Ending::OutOfIterations),
        ];
        endings.into_iter().find_map(|(holds, ending)| holds.then_some(ending))
    }

    fn last_step_failed(&self) -> bool {
        self.iterations > 0 && self.last_step.iter().all(|moves| *moves == Vec3::zeros())
    }

    /// Says whether anything moved.
    fn iterate(&mut self, backend: &mut Backend, mut balance: Balance) -> Result<bool> {
        let Some(direction) = self.direction(backend, &mut balance)? else { return Ok(false) };
        let step = self.line_search(backend, &balance, &direction)?;
        self.profile.time("contact_assembly", Device::Cpu, || {
            let least_force = BLOCKED_FORCE * self.state.barrier.force;
            self.forecast.update(&balance.contacts, &direction.newton, &step.blocked, least_force);
            self.state.grips = balance.friction.grips_after(&step.moves, SLIDE_MEMORY);
        });
        self.tension.update(&self.state.x, &direction.newton, step.length, &step.moves);
        add_scaled(&mut self.state.x, 1.0, &step.moves);
        if step.length == 1.0 && direction.is_driven {
            for vertex in self.problem.driven.iter().map(|&vertex| vertex as usize) {
                self.state.x[vertex] = self.problem.holds[vertex].applied_to(&self.state.x[vertex]);
            }
        }
        self.adapt(&direction, &step);
        self.last_step = step.moves;
        Ok(step.length > 0.0)
    }

    /// Trusts the quadratic model further after a step that bore it out, and less after one that did not.
    fn adapt(&mut self, direction: &Direction, step: &Step) {
        let inertial_share = self.inertia * direction.squared_mass_norm / -direction.slope;
        let is_free = step.cut == Cut::None && !direction.is_driven && inertial_share < 0.5;
        self.last_release = is_free.then_some(-direction.slope / 2.0 * step.gain.max(1.0));

        self.inertia *= match step.cut {
            Cut::None if step.gain > 0.5 => 0.25,
            Cut::None => 1.0,
            Cut::Collision => 1.2,
            // Inertia that has faded comes back at once to where it tells.
            Cut::Length if inertial_share > 0.0 => (0.1 / inertial_share).max(2.0),
            Cut::Length | Cut::Energy => 2.0,
        };
        // Any less would be lost in the rounding of the membranes' stiffness.
        self.inertia =
            self.inertia.max(self.problem.inertia_against(1e-13 * self.problem.rigidity));
        // Steps that gain more than was foretold are held back by the projection. Among contacts,
        // the failed factorisations of a less projected Hessian cost more than it saves.
        if step.cut == Cut::None && step.gain > 1.6 && self.springs.blocks.is_empty() {
            self.softening = (1.0 - 0.6 * (1.0 - self.softening)).min(0.999);
        }
    }
}
