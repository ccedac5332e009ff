//! Solving with the Newton system: by a factor, or by conjugate gradients.

use std::sync::Arc;

use super::Newton;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::multigrid::{Ladder, Parents, Solution, System};
use crate::linear::{Cholesky, Precision, add_scaled, can_move, dot};
use crate::parallel;
use crate::profile::{Device, Profile};
use crate::progressive::backend::Backend;
use crate::shell::{CpuShell, ShellStages};

/// A solver in single precision is given up if it misjudges the stiffness by more than this share.
const SINGLE_ERROR: f64 = 0.02;
/// The share of the residual that conjugate gradients leave: in most steps, and in one that may be the last.
const TOLERANCES: [f64; 2] = [0.05, 0.01];
/// Of a device's solves, one in so many is checked against a Hessian that the host makes in f64.
const AUDIT_EVERY: usize = 16;
/// What a solve costs with a factor, in iterations over the root of the number of vertices. The
/// CPU's is measured. A card's is estimated, from 5 µs for each of an iteration's launches.
const COST_OF_FACTOR_ON_CPU: f64 = 0.15;
const COST_OF_FACTOR_ON_GPU: f64 = 0.75;
/// How many factors conjugate gradients may fall behind before they give way.
const MOST_ARREARS: f64 = 20.0 / 3.0;
/// They also give way after so many searches in a row along their steps have found no descent.
const MOST_FAILURES: usize = 2;

pub(super) struct Iterative {
    ladder: Arc<Ladder>,
    /// Whether the scene asks for it, so that it must not give way to a factor.
    is_required: bool,
    solves: usize,
    arrears: f64,
}

impl Newton<'_> {
    /// Solves by conjugate gradients from now on. `maps` lead to coarser and coarser meshes.
    pub fn iterate_over(&mut self, maps: impl Iterator<Item = Vec<Parents>>, is_required: bool) {
        let nodes = (&self.problem.masses[..], &self.problem.freedom[..]);
        let ladder = self.profile.time("ladder", Device::Cpu, || {
            Arc::new(Ladder::new(&self.elastic, &self.tension.edges(), nodes, maps))
        });
        self.iterative = Some(Iterative { ladder, is_required, solves: 0, arrears: 0.0 });
    }

    /// A patch is always factored.
    fn ladder(&self) -> Option<&Arc<Ladder>> {
        self.iterative.as_ref().filter(|_| self.patch.is_none()).map(|own| &own.ladder)
    }

    pub(super) fn cholesky(&self) -> &Cholesky {
        self.patch.as_ref().map_or(&self.cholesky, |patch| &patch.cholesky)
    }

    /// Says whether there is a system to solve with.
    pub(super) fn prepare(&mut self, backend: &mut Backend) -> Result<bool> {
        let Some(ladder) = self.ladder() else { return self.factor(backend) };
        let (inertia, ties, springs) = (self.inertia, &self.tension.added(), &self.springs);
        backend.shell.set_system(&System { ladder, inertia, ties, springs }).map(|()| true)
    }

    /// None if the answer does not hold in f64. The system must then be prepared again.
    pub(super) fn solve_with_care(
        &mut self,
        backend: &mut Backend,
        right_side: &[Vec3],
    ) -> Result<Option<Vec<Vec3>>> {
        if self.ladder().is_none() {
            let solution = self.cholesky().solve(right_side);
            let holds = self.cholesky().precision() == Precision::Double
                || self.bears_out(right_side, &solution);
            self.precision = if holds { self.precision } else { Precision::Double };
            return Ok(holds.then_some(solution));
        }
        let solution = backend.shell.solve(right_side, TOLERANCES[usize::from(self.is_judged)])?;
        self.count(&solution, backend.device());
        let own = self.iterative.as_mut().expect("it has a ladder");
        let is_audited = backend.device() == Device::Gpu && own.solves.is_multiple_of(AUDIT_EVERY);
        own.solves += 1;
        let pays = solution.has_converged
            && own.arrears <= MOST_ARREARS
            && self.record.failures < MOST_FAILURES;
        if own.is_required || pays && (!is_audited || self.audit(right_side, &solution.x)?) {
            return Ok(Some(solution.x));
        }
        self.iterative = None;
        Ok(None)
    }

    /// For what only shapes or steers a step.
    pub(super) fn solve_roughly(
        &mut self,
        backend: &mut Backend,
        right_side: &[Vec3],
    ) -> Result<Vec<Vec3>> {
        if self.ladder().is_none() {
            return Ok(self.cholesky().solve(right_side));
        }
        let solution = backend.shell.solve(right_side, TOLERANCES[0])?;
        self.count(&solution, backend.device());
        Ok(solution.x)
    }

    /// The same, for the turning gradient of `step`.
    pub(super) fn solve_for_turning(
        &mut self,
        backend: &mut Backend,
        step: &[Vec3],
    ) -> Result<Vec<Vec3>> {
        if self.ladder().is_none() {
            let mut turning = backend.shell.turning_gradient(step)?;
            turning.resize(step.len(), Vec3::zeros());
            return Ok(self.cholesky().solve(&turning));
        }
        let solution = backend.shell.solve_for_turning(step, TOLERANCES[0])?;
        self.count(&solution, backend.device());
        Ok(solution.x)
    }

    fn count(&mut self, solution: &Solution, device: Device) {
        self.linear_iterations += solution.iterations as usize;
        let cost =
            if device == Device::Cpu { COST_OF_FACTOR_ON_CPU } else { COST_OF_FACTOR_ON_GPU };
        let factor = cost * (self.problem.shell_vertices() as f64).sqrt();
        if let Some(own) = &mut self.iterative {
            own.arrears = (own.arrears + f64::from(solution.iterations) / factor - 1.0).max(0.0);
        }
    }

    /// Without the inertia.
    pub(super) fn hessian_times(
        &self,
        backend: &mut Backend,
        vector: &[Vec3],
    ) -> Result<Vec<Vec3>> {
        let mut product = vec![Vec3::zeros(); vector.len()];
        match self.ladder() {
            Some(_) => add_scaled(&mut product, 1.0, &backend.shell.multiply(vector)?),
            None => self.problem.model.own.add_product(&self.elastic, vector, &mut product),
        }
        self.springs.iter().for_each(|spring| spring.add_product(vector, &mut product));
        Ok(product)
    }

    /// Whether the residual in f64 does no work along a solution, as holds for an exact one and
    /// at every iteration of conjugate gradients.
    fn bears_out(&self, right_side: &[Vec3], solution: &[Vec3]) -> bool {
        let (taken, inertial) =
            (dot(right_side, solution), self.inertia * self.squared_mass_norm(solution));
        let stiffness = self.problem.model.own.stiffness_along(&self.elastic, solution)
            + parallel::sum(self.springs.len(), |k| self.springs[k].stiffness_along(solution))
            + inertial;
        (stiffness - taken).abs() <= SINGLE_ERROR * taken
    }

    /// The same where the Hessian has stayed on the device.
    fn audit(&mut self, right_side: &[Vec3], solution: &[Vec3]) -> Result<bool> {
        self.profile.time("audit", Device::Cpu, || {
            let mut shell = CpuShell::new(&Profile::default());
            self.problem.load_shell(&mut shell)?;
            shell.set_limits(&self.limits.in_force)?;
            shell.gradient(&self.state.x)?;
            shell.hessian(0.0, &mut self.elastic)?;
            self.tension.stiffen(&mut self.elastic, &[]);
            Ok(self.bears_out(right_side, solution))
        })
    }

    pub(super) fn project_more(&mut self) {
        self.softening = (1.0 - 3.0 * (1.0 - self.softening)).max(0.0);
    }

    /// Keeps less of the negative stiffness, then takes more digits, and then adds inertia, until the system is definite.
    fn factor(&mut self, backend: &mut Backend) -> Result<bool> {
        self.profile.time("contact_assembly", Device::Cpu, || {
            // Most springs lie outside a patch.
            let moves = |node: &u32| can_move(&self.cholesky().freedom()[*node as usize]);
            let felt = self.springs.iter().filter(|spring| spring.nodes.iter().any(moves));
            let felt = Vec::from_iter(felt.copied());
            self.factored_springs.set_springs(self.state.x.len(), &felt);
        });
        for _ in 0..24 {
            let rows = self.patch.as_ref().map_or(&[][..], |patch| patch.cholesky.freedom());
            backend.shell.hessian_in(rows, self.softening, &mut self.elastic)?;
            self.tension.stiffen(&mut self.elastic, rows);
            let shift: Vec<_> =
                self.problem.masses.iter().map(|mass| self.inertia * mass).collect();
            let least = if self.is_judged { Precision::Double } else { self.precision };
            let cholesky =
                self.patch.as_mut().map_or(&mut self.cholesky, |patch| &mut patch.cholesky);
            if cholesky.factor(&[&self.elastic, &self.factored_springs], &shift, least) {
                if self.patch.is_none() {
                    self.factored_softening = self.softening;
                }
                return Ok(true);
            }
            if self.softening > 0.0 {
                self.project_more();
            } else if self.cholesky().precision() == Precision::Single {
                self.precision = Precision::Double;
            } else {
                self.inertia *= 10.0;
            }
        }
        Ok(false)
    }
}
