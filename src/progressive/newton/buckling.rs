//! Leaves an equilibrium that is not stable.
//!
//! A projected Hessian hides buckling: Newton's method is content with a straight strut at any load.
//! So before a solve ends, power iteration looks for a mode in which the negative stiffness that was
//! left out outweighs all the rest. If a step along it truly lowers the energy, the solve goes on.

use super::{Balance, Direction, Newton};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::geometry::random::Random;
use crate::linear::dot;
use crate::progressive::backend::Backend;

const POWER_ITERATIONS: usize = 8;
/// In edge lengths, the first step along a mode, and the least that is worth taking.
const FIRST_STEP: f64 = 0.5;
const LEAST_STEP: f64 = 0.005;

impl Newton<'_> {
    /// Says whether the shell buckled. The whole mesh's last factor must be of a state near this one.
    pub(super) fn buckle(&mut self, backend: &mut Backend, balance: &Balance) -> Result<bool> {
        self.leave_patch();
        let Some((mode, curvature)) = self.unstable_mode(backend)? else { return Ok(false) };
        let largest =
            mode.iter().take(self.problem.shell_vertices()).map(Vec3::norm).fold(0.0, f64::max);
        let downhill = if dot(&balance.gradient, &mode) > 0.0 { -1.0 } else { 1.0 };
        let scale = downhill * FIRST_STEP * self.problem.edge / largest;
        let newton: Vec<_> = mode.into_iter().map(|moves| scale * moves).collect();
        let direction = Direction {
            correction: self.correction(backend, &newton)?,
            slope: dot(&balance.gradient, &newton),
            curvature: curvature * scale * scale,
            squared_mass_norm: 0.0,
            is_driven: false,
            newton,
        };
        let step = self.line_search(backend, balance, &direction, LEAST_STEP / FIRST_STEP)?;
        if step.length == 0.0 {
            return Ok(false);
        }
        self.take(balance, &direction, step);
        (self.record.release, self.softening) = (None, 0.0);
        Ok(true)
    }

    /// A mode along which the energy curves down, and that curvature.
    fn unstable_mode(&mut self, backend: &mut Backend) -> Result<Option<(Vec<Vec3>, f64)>> {
        // What the factored matrix has and the true Hessian has not.
        let mut exact = self.elastic.clone();
        backend.shell.hessian(1.0, &mut exact)?;
        backend.shell.hessian(self.factored_softening, &mut self.elastic)?;
        self.elastic
            .blocks
            .iter_mut()
            .zip(&exact.blocks)
            .for_each(|(block, exact)| *block -= exact);
        let excess_times = |own: &Self, vector: &[Vec3]| {
            let mut product = vec![Vec3::zeros(); vector.len()];
            own.problem.model.own.add_product(&own.elastic, vector, &mut product);
            product
        };

        let mut random = Random::new(self.problem.world.scene.seed);
        let mut force =
            excess_times(self, &Vec::from_iter(self.state.x.iter().map(|_| random.in_cube())));
        for iteration in 1..=POWER_ITERATIONS {
            let mut mode = self.solve_roughly(backend, &force)?;
            let stiffness = dot(&mode, &force);
            if !stiffness.is_normal() {
                break;
            }
            mode.iter_mut().for_each(|moves| *moves /= stiffness.abs().sqrt());
            force = excess_times(self, &mode);
            let ratio = dot(&mode, &force);
            if ratio > 1.0 && iteration == POWER_ITERATIONS {
                return Ok(Some((mode, 1.0 - ratio)));
            }
            if ratio < 0.1 * (iteration - 1) as f64 {
                break;
            }
        }
        Ok(None)
    }
}
