//! Newton's method on the total energy, with each iteration a step in pseudo-time.
//!
//! The inertia `λM` is added to the Hessian and left out of the energy, as Levenberg and Marquardt
//! do. It makes the system definite and the steps short at first, and fades as steps succeed.

mod balance;
mod buckling;
mod direction;
mod drive;
mod ending;
mod limits;
mod line_search;
mod patch;
mod system;
mod tension;

pub(super) use balance::Balance;
use direction::Direction;
use drive::Headway;
pub(super) use drive::Trouble;
pub(crate) use ending::Ending;
pub(super) use ending::Goal;
use ending::Record;
use limits::Limits;
use line_search::{Cut, Step};
use patch::Patch;
use system::Iterative;
use tension::Tension;

use super::backend::Backend;
use super::problem::Problem;
use super::state::State;
use crate::cancel::Watch;
use crate::contact::Forecast;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::{BlockMatrix, Cholesky, Precision, Spring, add_scaled};
use crate::profile::{Device, Profile};

/// The share of its slide that a contact remembers from one iteration to the next.
const SLIDE_MEMORY: f64 = 0.7;
/// A pair that blocks a step is expected to end with at least this share of the barrier's force.
const BLOCKED_FORCE: f64 = 0.25;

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
    /// Of conjugate gradients.
    pub linear_iterations: usize,
    record: Record,
    /// How often it has buckled, and whether it has been tried where it now is.
    bucklings: usize,
    is_tried: bool,
    /// λ, in 1/s².
    inertia: f64,
    /// The share of the membranes' negative stiffness that the Hessian keeps.
    softening: f64,
    /// The same in the whole mesh's factor.
    factored_softening: f64,
    last_step: Vec<Vec3>,
    /// The share of its way that the last step went. A short one leaves tight places tight however
    /// stiff their barriers are, so it is no reason to stiffen them.
    last_length: f64,
    /// The narrowest gap, over the contact distance.
    tightest: f64,
    headway: Headway,
    limits: Limits,
    forecast: Forecast,
    tension: Tension,
    elastic: BlockMatrix,
    /// Of contact and friction, and as a matrix those that the last factor had.
    springs: Vec<Spring>,
    factored_springs: BlockMatrix,
    cholesky: Cholesky,
    /// While there is this, the whole mesh is not factored.
    iterative: Option<Iterative>,
    /// Single, until that fails once.
    precision: Precision,
    /// Whether the next step may end the solve. It is then found in double precision.
    is_judged: bool,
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
            linear_iterations: 0,
            iterative: None,
            record: Record::default(),
            bucklings: 0,
            is_tried: true,
            factored_softening: 0.0,
            inertia: problem.inertia_against(problem.load_size + problem.floor()),
            softening: 0.0,
            last_step: vec![Vec3::zeros(); state.x.len()],
            last_length: 1.0,
            tightest: 0.0,
            headway: Headway::default(),
            limits: Limits::new(problem),
            forecast: Forecast::default(),
            tension: Tension::new(&problem.model.own, &elastic),
            elastic,
            springs: vec![],
            factored_springs: BlockMatrix::default(),
            cholesky: Cholesky::new(
                problem.model.own.with_angles(problem.freedom.clone()),
                profile,
            ),
            precision: Precision::Single,
            is_judged: false,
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
        watch: Watch<Progress>,
    ) -> Result<(Ending, Balance)> {
        self.problem.load_into(backend)?;
        backend.shell.set_limits(&self.limits.in_force)?;
        self.forget_failures();
        let mut was_on_whole = false;
        loop {
            let balance = self.balance(backend)?;
            watch(Progress {
                iteration: self.iterations,
                residual: balance.residual,
                tolerance: goal.tolerance,
            })?;
            self.take_note(&balance, goal);
            if let Some(ending) = self.ending(&balance, goal) {
                let is_doubtful =
                    matches!(ending, Ending::Converged | Ending::Settled) && !self.is_tried;
                self.is_tried = true;
                if is_doubtful
                    && self.bucklings < goal.bucklings
                    && self.buckle(backend, &balance)?
                {
                    self.bucklings += 1;
                    was_on_whole = false;
                    self.iterate_afresh(backend)?;
                    continue;
                }
                // Only the tractions outlive the solve.
                self.state.grips =
                    balance.friction.grips_after(&vec![Vec3::zeros(); self.state.x.len()], 0.0);
                return Ok((ending, balance));
            }
            if self.iterations == 0 && balance.residual > 1.0 {
                // Forces left by a refinement must not fling a shell about while they are let go.
                self.inertia =
                    self.inertia.max(self.problem.inertia_against(0.1 * balance.unbalance));
            }
            if balance.residual <= goal.tolerance {
                self.leave_patch();
            } else if was_on_whole && self.record.failures == 0 {
                // A patch would bring the whole Hessian back from the device.
                if self.iterative.is_none() || backend.device() == Device::Cpu {
                    self.consider_patch(&balance);
                }
            }
            self.is_judged = balance.residual <= goal.tolerance
                || (goal.may_settle && self.is_calm(&balance, goal));
            if self.is_judged {
                self.inertia = self.inertia.min(self.problem.faded_inertia);
            }
            was_on_whole = self.patch.is_none();
            self.iterate(backend, balance)?;
        }
    }

    fn iterate_afresh(&mut self, backend: &mut Backend) -> Result<()> {
        let balance = self.balance(backend)?;
        self.iterate(backend, balance)
    }

    fn iterate(&mut self, backend: &mut Backend, mut balance: Balance) -> Result<()> {
        let (mut has_moved, is_on_whole) = (false, self.patch.is_none());
        if let Some(direction) = self.direction(backend, &mut balance)? {
            let mut step = self.line_search(backend, &balance, &direction, 0.0)?;
            // A longer step overshoots in the stiff modes, which would show in the residual.
            if !self.is_judged {
                self.improve(backend, &balance, &direction, &mut step)?;
            }
            self.last_length = if step.length > 0.0 { step.length.min(1.0) } else { 1.0 };
            has_moved = step.length > 0.0;
            self.is_tried &= !is_on_whole;
            self.adapt(&direction, &step);
            self.take(&balance, &direction, step);
        } else {
            // There is no factor to try buckling with.
            (self.is_tried, self.record.release) = (true, None);
        }
        self.review_patch(has_moved);
        if is_on_whole {
            self.record.failures = if has_moved { 0 } else { self.record.failures + 1 };
        }
        self.iterations += 1;
        Ok(())
    }

    fn take(&mut self, balance: &Balance, direction: &Direction, step: Step) {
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
        self.last_step = step.moves;
    }

    /// Trusts the quadratic model further after a step that bore it out, and less after one that did not.
    fn adapt(&mut self, direction: &Direction, step: &Step) {
        let inertial_share = self.inertia * direction.squared_mass_norm / -direction.slope;
        let is_full = step.cut == Cut::None && !direction.is_driven;
        self.record.release = is_full.then_some(-direction.slope / 2.0 * step.gain.max(1.0));
        self.record.was_free = self.inertia <= self.problem.faded_inertia
            && self.cholesky().precision() == Precision::Double;

        self.inertia *= match step.cut {
            Cut::None if step.gain > 0.5 => 0.25,
            Cut::None => 1.0,
            Cut::Collision => 1.2,
            // Inertia that has faded comes back at once to where it tells.
            Cut::Length if inertial_share > 0.0 => (0.1 / inertial_share).max(2.0),
            Cut::Length | Cut::Energy => 2.0,
        };
        self.inertia = self.inertia.max(self.problem.least_inertia());
        // Steps that gain more than was foretold are held back by the projection. Among contacts,
        // the failed factorisations of a less projected Hessian cost more than it saves.
        // Conjugate gradients need it projected in full.
        let may_soften = self.springs.is_empty() && self.iterative.is_none();
        if step.cut == Cut::None && step.gain > 1.6 && may_soften {
            self.softening = (1.0 - 0.6 * (1.0 - self.softening)).min(0.999);
        } else if step.cut == Cut::Energy {
            self.project_more();
        }
    }
}
