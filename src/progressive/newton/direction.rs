//! The Newton system, and the curve that its solution starts.
//!
//! A straight step that turns a stiff shell also stretches it. So the search follows the curve
//! `α p + α² q`, where p solves the system and q undoes that stretch.

use super::{Balance, Newton};
use crate::contact::springs;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::{add_scaled, dot};
use crate::profile::Device;
use crate::progressive::backend::Backend;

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
        self.springs = self.profile.time("contact_assembly", Device::Cpu, || {
            self.forecast.apply(&mut balance.contacts, x, &problem.surface, self.state.barrier);
            let mut springs = springs(&balance.contacts, x);
            balance.friction.stiffen(&mut springs);
            springs
        });
        let mut newton = self.drive();
        let is_driven = newton.iter().any(|moves| *moves != Vec3::zeros());
        let solution = loop {
            if !self.prepare(backend)? {
                return Ok(None);
            }
            let mut gradient = balance.gradient.clone();
            if is_driven {
                add_scaled(&mut gradient, 1.0, &self.hessian_times(backend, &newton)?);
            }
            if let Some(solution) = self.solve_with_care(backend, &gradient)? {
                break solution;
            }
        };
        add_scaled(&mut newton, -1.0, &solution);

        let correction = self.correction(backend, &newton)?;
        let slope = dot(&balance.gradient, &newton);
        let squared_mass_norm = self.squared_mass_norm(&newton);
        let curvature = if is_driven {
            dot(&self.hessian_times(backend, &newton)?, &newton)
        } else {
            -slope - self.inertia * squared_mass_norm
        };
        Ok(Some(Direction { newton, correction, slope, curvature, squared_mass_norm, is_driven }))
    }

    /// The q for a p.
    pub(super) fn correction(
        &mut self,
        backend: &mut Backend,
        newton: &[Vec3],
    ) -> Result<Vec<Vec3>> {
        Ok(self.solve_for_turning(backend, newton)?.into_iter().map(|moves| -moves).collect())
    }

    pub(super) fn squared_mass_norm(&self, moves: &[Vec3]) -> f64 {
        moves.iter().zip(&self.problem.masses).map(|(p, mass)| mass * p.norm_squared()).sum()
    }
}
