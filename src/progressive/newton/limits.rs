//! The stretch limits in force during a solve.
//!
//! Refinement can leave a triangle past its limit. That triangle starts with a limit of its own,
//! just above its stretch, which is drawn in as the barrier pulls the triangle back. The paper
//! corrects the new vertices in a separate solve, which cannot succeed if the old ones are too far apart.

use crate::geometry::Vec3;
use crate::progressive::problem::Problem;
use crate::progressive::state::State;
use crate::shell::Limit;

/// The barrier's least stiffness, over the membrane's μ, and its greatest.
pub(in crate::progressive) const LEAST_STIFFNESS: f64 = 0.25;
const GREATEST_STIFFNESS: f64 = 1e6;
/// Below this share of the barrier's width, room that hardly grows stiffens the barrier.
const TIGHT: f64 = 0.03;
/// A limit that is being drawn in stays this share of the width above the stretch.
const ROOM_WHILE_DRAWN: f64 = 0.3;
/// A step leaves each triangle this share of its room.
const KEPT_ROOM: f64 = 0.2;

pub(super) struct Limits {
    /// Empty if no shell has a limit.
    pub in_force: Vec<Limit>,
    /// The strains that the materials allow, and those at the present positions.
    allowed: Vec<f64>,
    strains: Vec<f64>,
    /// The least room, over the barrier's width, and its triangle.
    pub tightest: (f64, usize),
}

impl Limits {
    pub fn new(problem: &Problem) -> Self {
        let allowed = problem.strain_limits.clone();
        Self {
            in_force: vec![Limit::NONE; allowed.len()],
            allowed,
            strains: vec![],
            tightest: (1.0, 0),
        }
    }

    /// How far the limits in force are past the materials', all together.
    pub fn excess(&self) -> f64 {
        let drawn = self
            .in_force
            .iter()
            .zip(&self.allowed)
            .filter(|&(limit, &allowed)| limit.strain > allowed);
        drawn.map(|(limit, allowed)| limit.strain - allowed).sum()
    }

    /// A triangle whose limit is still being drawn in, or else the one with the least room.
    pub fn worst(&self) -> usize {
        let excess = |&k: &usize| self.in_force[k].strain - self.allowed[k];
        let drawn = (0..self.allowed.len()).filter(|k| excess(k) > 0.0);
        drawn.max_by(|a, b| excess(a).total_cmp(&excess(b))).unwrap_or(self.tightest.1)
    }

    /// Draws limits in, and stiffens the barrier where it is losing. Says whether anything changed.
    /// The last step went `length` of its way.
    pub fn update(&mut self, problem: &Problem, state: &mut State, length: f64) -> bool {
        let State { x, limit_stiffness: stiffness, .. } = state;
        if self.allowed.is_empty() {
            return false;
        }
        self.strains = problem.model.own.largest_strains(x);
        let (mut has_changed, mut tightest) = (false, (1.0, 0));
        for (index, limit) in
            self.in_force.iter_mut().enumerate().filter(|&(k, _)| self.allowed[k].is_finite())
        {
            let (before, strain, allowed) = (*limit, self.strains[index], self.allowed[index]);
            if limit.strain > allowed {
                // A triangle that starts within its limit keeps to it, however near.
                let is_within = limit.strain.is_infinite() && strain < allowed;
                let drawn =
                    if is_within { allowed } else { strain / (1.0 - ROOM_WHILE_DRAWN / 2.0) };
                let is_slow = limit.strain - drawn < 0.05 * length * limit.width();
                limit.strain = limit.strain.min(drawn).max(allowed);
                limit.stiffness = (limit.stiffness
                    * if is_slow { 1.0 + 2.0 * length } else { 1.0 })
                .clamp(*stiffness, GREATEST_STIFFNESS);
            } else {
                limit.stiffness = (limit.stiffness / 4.0).max(*stiffness);
            }
            has_changed |= *limit != before;
            let room = (limit.strain - strain) / limit.width();
            if room < tightest.0 {
                tightest = (room, index);
            }
        }
        if tightest.0 <= (1.0 + 0.05 * length) * self.tightest.0 && self.tightest.0 < TIGHT {
            *stiffness = (2.0 * *stiffness).min(GREATEST_STIFFNESS);
        }
        self.tightest = tightest;
        has_changed
    }

    /// Whether every triangle has the stiffness that the state records, as it must at the end.
    pub fn is_uniform(&self, stiffness: f64) -> bool {
        self.in_force.iter().all(|limit| limit.stiffness == 0.0 || limit.stiffness == stiffness)
    }

    /// About how much of `moves` leaves every triangle enough room: 1 if all of it does.
    pub fn safe_share(&self, problem: &Problem, x: &[Vec3], moves: &[Vec3]) -> f64 {
        if self.allowed.is_empty() {
            return 1.0;
        }
        let moved: Vec<_> = x.iter().zip(moves).map(|(x, moves)| x + moves).collect();
        let ends = problem.model.own.largest_strains(&moved);
        let share = |((limit, start), end): ((&Limit, &f64), f64)| {
            let spare = (1.0 - KEPT_ROOM) * (limit.strain - start);
            if end - start > spare { spare / (end - start) } else { 1.0 }
        };
        self.in_force.iter().zip(&self.strains).zip(ends).map(share).fold(1.0, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::Profile;
    use crate::progressive::Solver;

    #[test]
    fn short_steps_hardly_stiffen_a_limit_that_is_being_drawn_in() {
        let text = r#"
            solver = "progressive"
            progressive.levels = 1
            [[shell]]
            name = "patch"
            shape = { type = "sheet", size = [0.1, 0.1], edge = 0.05 }
            material = { preset = "cotton", stretch_limit = 1.1 }
        "#;
        let scene = crate::scene::from_toml("test", text, &[]).unwrap();
        let solver = Solver::new(&scene, None, &Profile::default());
        let problem = solver.problem(solver.state());
        let [short, full] = [0.02, 1.0].map(|length| {
            let mut state = State { limit_stiffness: 1.0, ..solver.state().clone() };
            state.x.iter_mut().for_each(|point| *point *= 1.5);
            let mut limits = Limits::new(&problem);
            (0..10).for_each(|_| _ = limits.update(&problem, &mut state, length));
            limits.in_force[0].stiffness
        });
        assert!(short < 2.0 && full > 1000.0, "{short} {full}");
    }
}
