//! Keeps each triangle within its stretch limit. The barrier's energy is in the elements'.
//!
//! Refinement can leave a triangle past its limit. That triangle starts with a limit of its own,
//! just above its stretch, which is drawn in as the barrier pulls the triangle back. The paper
//! corrects the new vertices in a separate solve, which cannot succeed if the old ones are too far apart.

use super::Vector;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::implicit::{Evaluation, Iterate, Term};
use crate::progressive::problem::Problem;
use crate::progressive::workspace::Workspace;
use crate::shell::Limit;

/// The barrier's least stiffness, over the membrane's μ, and its greatest.
const LEAST_STIFFNESS: f64 = 0.25;
const GREATEST_STIFFNESS: f64 = 1e6;
/// Below this share of the barrier's width, room that hardly grows stiffens the barrier.
const TIGHT: f64 = 0.03;
/// A jam is put down to the limit if less than this share is left.
const NEAR: f64 = 0.25;
/// A limit that is being drawn in stays this share of the width above the stretch.
const ROOM_WHILE_DRAWN: f64 = 0.3;
/// A step leaves each triangle this share of its room.
const KEPT_ROOM: f64 = 0.2;

pub(in crate::progressive) struct StretchLimit<'a> {
    /// That which every triangle must have at the end.
    stiffness: &'a mut f64,
    /// The strains that the materials allow, or none if no material has a limit.
    allowed: &'a [f64],
    /// At this iterate.
    strains: Vec<f64>,
    /// The least room, over the barrier's width, and its triangle.
    tightest: (f64, usize),
}

impl<'a> StretchLimit<'a> {
    pub fn new(problem: &'a Problem, stiffness: &'a mut f64) -> Self {
        *stiffness = (problem.kept_stiffening() * *stiffness).max(LEAST_STIFFNESS);
        Self { stiffness, allowed: &problem.strain_limits, strains: vec![], tightest: (1.0, 0) }
    }

    /// The triangle whose limit is farthest from being drawn in, or else one that is near its limit.
    pub fn jammed_triangle(&self, workspace: &Workspace) -> Option<usize> {
        let farthest = self.excesses(&workspace.limits).max_by(|a, b| a.1.total_cmp(&b.1));
        farthest
            .map(|(triangle, _)| triangle)
            .or((self.tightest.0 < NEAR).then_some(self.tightest.1))
    }

    /// Each triangle whose limit in force is past its material's, and by how much.
    fn excesses(&self, limits: &[Limit]) -> impl Iterator<Item = (usize, f64)> {
        let all = limits.iter().zip(self.allowed).map(|(limit, allowed)| limit.strain - allowed);
        all.enumerate().filter(|&(_, excess)| excess > 0.0)
    }

    /// Draws limits in, and stiffens the barrier where it is losing. Says whether anything changed.
    /// The last step went `length` of its way.
    fn adapt(&mut self, limits: &mut [Limit], length: f64) -> bool {
        let (mut has_changed, mut tightest) = (false, (1.0, 0));
        for (index, limit) in
            limits.iter_mut().enumerate().filter(|&(k, _)| self.allowed[k].is_finite())
        {
            let (before, strain, allowed) = (*limit, self.strains[index], self.allowed[index]);
            if limit.strain > allowed {
                // A triangle that starts within its limit keeps to it, however near.
                let is_within = limit.strain.is_infinite() && strain < allowed;
                let drawn =
                    if is_within { allowed } else { strain / (1.0 - ROOM_WHILE_DRAWN / 2.0) };
                let is_slow = limit.strain - drawn < 0.05 * length * limit.width();
                let growth = if is_slow { 1.0 + 2.0 * length } else { 1.0 };
                limit.strain = limit.strain.min(drawn).max(allowed);
                limit.stiffness =
                    (limit.stiffness * growth).clamp(*self.stiffness, GREATEST_STIFFNESS);
            } else {
                limit.stiffness = (limit.stiffness / 4.0).max(*self.stiffness);
            }
            has_changed |= *limit != before;
            let room = (limit.strain - strain) / limit.width();
            if room < tightest.0 {
                tightest = (room, index);
            }
        }
        if tightest.0 <= (1.0 + 0.05 * length) * self.tightest.0 && self.tightest.0 < TIGHT {
            *self.stiffness = (2.0 * *self.stiffness).min(GREATEST_STIFFNESS);
        }
        self.tightest = tightest;
        has_changed
    }
}

impl Term<Workspace<'_>> for StretchLimit<'_> {
    fn add_gradient(
        &mut self,
        Workspace { problem, stages, limits, .. }: &mut Workspace,
        at: &Iterate<Vector>,
        _: &mut Vector,
    ) -> Result<Evaluation> {
        if self.allowed.is_empty() {
            return Ok(Evaluation::default());
        }
        self.strains = problem.model.elements.largest_strains(&at.x);
        if self.adapt(limits, at.last_length) {
            stages.shell.set_limits(limits)?;
        }
        let is_odd = |limit: &Limit| limit.stiffness != 0.0 && limit.stiffness != *self.stiffness;
        Ok(Evaluation {
            shortfall: self.excesses(limits).map(|(_, excess)| excess).sum(),
            is_provisional: limits.iter().any(is_odd),
            room: self.tightest.0,
            stored_energy: 0.0,
        })
    }

    fn safe_share(&mut self, workspace: &mut Workspace, x: &Vector, step: &Vector) -> Result<f64> {
        if self.allowed.is_empty() {
            return Ok(1.0);
        }
        let moved: Vec<Vec3> = x.iter().zip(step).map(|(x, step)| x + step).collect();
        let ends = workspace.problem.model.elements.largest_strains(&moved);
        // Strain is only about linear along the step.
        let share = |((limit, start), end): ((&Limit, &f64), f64)| {
            let spare = (1.0 - KEPT_ROOM) * (limit.strain - start);
            if end - start > spare { (0.95 * (spare / (end - start))).max(0.2) } else { 1.0 }
        };
        Ok(workspace.limits.iter().zip(&self.strains).zip(ends).map(share).fold(1.0, f64::min))
    }

    fn energy_change(&mut self, _: &mut Workspace, _: &Vector, _: &Vector) -> Result<f64> {
        Ok(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_steps_hardly_stiffen_a_limit_that_is_being_drawn_in() {
        let [short, full] = [0.02, 1.0].map(|length| {
            let (stiffness, mut limits) = (&mut 1.0, [Limit::NONE]);
            let mut term =
                StretchLimit { stiffness, allowed: &[0.1], strains: vec![0.5], tightest: (1.0, 0) };
            (0..10).for_each(|_| _ = term.adapt(&mut limits, length));
            limits[0].stiffness
        });
        assert!(short < 2.0 && full > 1000.0, "{short} {full}");
    }
}
