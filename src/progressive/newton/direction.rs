//! The Newton system, and the curve that its solution starts.
//!
//! A straight step that turns a stiff shell also stretches it. So the search follows the curve
//! `α p + α² q`, where p solves the system and q undoes that stretch.

use super::{Balance, Newton};
use crate::contact::springs;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::{Cholesky, Precision, add_scaled, dot};
use crate::profile::Device;
use crate::progressive::backend::Backend;

/// A factor in single precision is given up if it misjudges the stiffness by more than this share.
const SINGLE_ERROR: f64 = 0.02;

pub(super) struct Direction {
    /// p and q.
    pub newton: Vec<Vec3>,
    pub correction: Vec<Vec3>,
    /// The energy's first and second derivative along p, as the Newton system has them.
    pub slope: f64,
    pub curvature: f64,
    /// pᵀ M p.
    pub squared_mass_norm: f64,
    /// Whether p moves held vertices, which may do work.
    pub is_driven: bool,
}

impl Direction {
    pub fn at(&self, length: f64) -> Vec<Vec3> {
        self.newton.iter().zip(&self.correction).map(|(p, q)| length * (p + length * q)).collect()
    }
}

impl Newton<'_> {
    /// Solves the Newton system, in which held vertices go the rest of the way to their targets.
    /// `balance` gains the forecast's contacts. There is no direction if the Hessian is not finite.
    pub(super) fn direction(
        &mut self,
        backend: &mut Backend,
        balance: &mut Balance,
    ) -> Result<Option<Direction>> {
        let (problem, x) = (self.problem, &self.state.x);
        self.profile.time("contact_assembly", Device::Cpu, || {
            self.forecast.apply(&mut balance.contacts, x, &problem.surface, self.state.barrier);
            let mut springs = springs(&balance.contacts, x);
            balance.friction.stiffen(&mut springs);
            self.springs.set_springs(x.len(), &springs);
        });
        let mut newton = self.drive();
        let is_driven = newton.iter().any(|moves| *moves != Vec3::zeros());
        let solution = loop {
            if !self.factor(backend)? {
                return Ok(None);
            }
            let mut gradient = balance.gradient.clone();
            if is_driven {
                add_scaled(&mut gradient, 1.0, &self.hessian_times(&newton));
            }
            let solution = self.cholesky().solve(&gradient);
            if self.cholesky().precision() == Precision::Double
                || self.bears_out(&gradient, &solution)
            {
                break solution;
            }
            self.precision = Precision::Double;
        };
        add_scaled(&mut newton, -1.0, &solution);

        let correction = self.correction(backend, &newton)?;
        let slope = dot(&balance.gradient, &newton);
        let squared_mass_norm = self.squared_mass_norm(&newton);
        let curvature = if is_driven {
            dot(&self.hessian_times(&newton), &newton)
        } else {
            -slope - self.inertia * squared_mass_norm
        };
        Ok(Some(Direction { newton, correction, slope, curvature, squared_mass_norm, is_driven }))
    }

    /// The q for a p.
    pub(super) fn correction(&self, backend: &mut Backend, newton: &[Vec3]) -> Result<Vec<Vec3>> {
        let mut turning = backend.shell.turning_gradient(newton)?;
        turning.resize(newton.len(), Vec3::zeros());
        Ok(self.cholesky().solve(&turning).into_iter().map(|moves| -moves).collect())
    }

    fn squared_mass_norm(&self, moves: &[Vec3]) -> f64 {
        moves.iter().zip(&self.problem.masses).map(|(p, mass)| mass * p.norm_squared()).sum()
    }

    /// Whether the system, in f64, is as stiff along a solution as the factor took it to be.
    fn bears_out(&self, right_side: &[Vec3], solution: &[Vec3]) -> bool {
        let (taken, inertial) =
            (dot(right_side, solution), self.inertia * self.squared_mass_norm(solution));
        let stiffness = dot(&self.hessian_times(solution), solution) + inertial;
        (stiffness - taken).abs() <= SINGLE_ERROR * taken
    }

    pub(super) fn cholesky(&self) -> &Cholesky {
        self.patch.as_ref().map_or(&self.cholesky, |patch| &patch.cholesky)
    }

    fn hessian_times(&self, vector: &[Vec3]) -> Vec<Vec3> {
        let mut product = vec![Vec3::zeros(); vector.len()];
        self.problem.model.own.add_product(&self.elastic, vector, &mut product);
        self.springs.add_product(vector, &mut product);
        product
    }

    pub(super) fn project_more(&mut self) {
        self.softening = (1.0 - 3.0 * (1.0 - self.softening)).max(0.0);
    }

    /// Keeps less of the negative stiffness, then takes more digits, and then adds inertia, until the system is definite.
    fn factor(&mut self, backend: &mut Backend) -> Result<bool> {
        for _ in 0..24 {
            backend.shell.hessian(self.softening, &mut self.elastic)?;
            self.tension.stiffen(&mut self.elastic);
            let shift: Vec<_> =
                self.problem.masses.iter().map(|mass| self.inertia * mass).collect();
            let least = if self.is_judged { Precision::Double } else { self.precision };
            let cholesky =
                self.patch.as_mut().map_or(&mut self.cholesky, |patch| &mut patch.cholesky);
            if cholesky.factor(&[&self.elastic, &self.springs], &shift, least) {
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
