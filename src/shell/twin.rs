//! Elasticity on two back ends at once, to measure how well they agree.

use std::sync::Arc;

use super::{Curvature, Limit, Loads, Model, ShellStages};
use crate::agreement::Twin;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::BlockMatrix;
use crate::linear::multigrid::{Solution, System};

/// Solves from one comparison of them to the next. It is odd, as two kinds of solve take turns.
const SAMPLED_EVERY: usize = 5;

impl<Lead: ShellStages, Reference: ShellStages> ShellStages for Twin<Lead, Reference> {
    fn set_model(&mut self, model: &Arc<Model>) -> Result<()> {
        self.check(|reference, _| reference.set_model(model))?;
        self.lead.set_model(model)
    }

    fn set_loads(&mut self, loads: &Loads) -> Result<()> {
        self.check(|reference, _| reference.set_loads(loads))?;
        self.lead.set_loads(loads)
    }

    fn set_limits(&mut self, limits: &[Limit]) -> Result<()> {
        self.check(|reference, _| reference.set_limits(limits))?;
        self.lead.set_limits(limits)
    }

    fn gradient(&mut self, x: &[Vec3]) -> Result<(f64, Vec<Vec3>)> {
        let answer = self.lead.gradient(x)?;
        self.check(|reference, agreement| {
            let expected = reference.gradient(x)?;
            agreement
                .note("elastic_gradient", [&answer.1, &expected.1].map(|g| g.iter().flatten()));
            agreement.note("stored_energy", [&[answer.0], &[expected.0]]);
            Ok(())
        })?;
        Ok(answer)
    }

    fn energy_change(&mut self, step: &[Vec3]) -> Result<f64> {
        let answer = self.lead.energy_change(step)?;
        self.check(|reference, agreement| {
            agreement.note("elastic_energy", [&[answer], &[reference.energy_change(step)?]]);
            Ok(())
        })?;
        Ok(answer)
    }

    fn hessian(&mut self, curvature: Curvature, matrix: &mut BlockMatrix) -> Result<()> {
        self.lead.hessian(curvature, matrix)?;
        self.check(|reference, agreement| {
            let mut expected = matrix.clone();
            expected.blocks.iter_mut().for_each(|block| block.fill(f64::NAN));
            reference.hessian(curvature, &mut expected)?;
            agreement
                .note("elastic_hessian", [&*matrix, &expected].map(|m| m.blocks.iter().flatten()));
            Ok(())
        })
    }

    fn set_system(&mut self, system: &System) -> Result<()> {
        self.check(|reference, agreement| {
            reference.set_system(system).map(|()| agreement.defer_to("coarsening"))
        })?;
        self.lead.set_system(system)
    }

    fn solve(&mut self, right_side: &[Vec3], tolerance: f64) -> Result<Solution> {
        solve_on_both(self, tolerance, |stages, tolerance| stages.solve(right_side, tolerance))
    }

    fn solve_for_turning(&mut self, step: &[Vec3], tolerance: f64) -> Result<Solution> {
        solve_on_both(self, tolerance, |stages, tolerance| {
            stages.solve_for_turning(step, tolerance)
        })
    }

    fn multiply(&mut self, step: &[Vec3]) -> Result<Vec<Vec3>> {
        let answer = self.lead.multiply(step)?;
        self.check(|reference, agreement| {
            let expected = reference.multiply(step)?;
            agreement.note("product", [&answer, &expected].map(|product| product.iter().flatten()));
            Ok(())
        })?;
        Ok(answer)
    }

    fn turning_gradient(&mut self, step: &[Vec3]) -> Result<Vec<Vec3>> {
        let answer = self.lead.turning_gradient(step)?;
        self.check(|reference, agreement| {
            let expected = reference.turning_gradient(step)?;
            agreement.note("turning_gradient", [&answer, &expected].map(|g| g.iter().flatten()));
            Ok(())
        })?;
        Ok(answer)
    }
}

/// Where each stops makes more difference than a fault might. So they are compared once they have
/// gone much further, and after the first iteration or so, which shows the preconditioner. The
/// short one is last, since a device plans each solve by the one before.
fn solve_on_both(
    twin: &mut Twin<impl ShellStages, impl ShellStages>,
    tolerance: f64,
    solve: impl Fn(&mut dyn ShellStages, f64) -> Result<Solution>,
) -> Result<Solution> {
    twin.sample(SAMPLED_EVERY, |lead, reference, agreement| {
        for (stage, tolerance) in [("conjugate_gradients", 1e-4), ("coarsening", 0.999)] {
            let answers = [solve(lead, tolerance)?, solve(reference, tolerance)?];
            agreement.note(stage, answers.each_ref().map(|solution| solution.x.iter().flatten()));
            agreement.give_up_if_far_off(stage);
        }
        Ok(())
    })?;
    twin.check(|reference, _| solve(reference, tolerance))?;
    solve(&mut twin.lead, tolerance)
}
