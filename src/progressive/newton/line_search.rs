//! How far to go along a Newton direction: with no collision, and with less energy. It is the chord
//! to each point of the curve that is tested for collisions.

use super::{Balance, Direction, Newton};
use crate::contact::{Blocked, Clearance};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::dot;
use crate::progressive::backend::Backend;

/// In edge lengths, how far a vertex may move in one step relative to the others. The cost of the
/// broad phase grows with the square of this.
const LONGEST_MOVE: f64 = 3.0;
/// A step leaves each pair this share of its gap, or this share of the contact distance if that is less.
const KEPT_GAP: f64 = 0.2;
const KEPT_DISTANCE: f64 = 0.4;
const TRIALS: usize = 24;

/// What shortened a step most.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cut {
    None,
    Length,
    Collision,
    Energy,
}

pub(super) struct Step {
    /// α. If it is 0, no step would do.
    pub length: f64,
    pub moves: Vec<Vec3>,
    pub cut: Cut,
    /// The change of energy over what the quadratic model foretold.
    pub gain: f64,
    /// The pairs that stood in the way.
    pub blocked: Vec<Blocked>,
}

impl Direction {
    /// Armijo's condition, with its like for a step that buckles. A driven step may also store twice the energy that was foretold.
    fn allowed_change(&self, length: f64) -> f64 {
        if self.is_driven {
            length * (self.slope.max(0.5 * self.slope) + length * self.curvature)
        } else {
            1e-4 * length * self.slope + 0.05 * length * length * self.curvature.min(0.0)
        }
    }
}

impl Newton<'_> {
    /// Gives up below `least_length`.
    pub(super) fn line_search(
        &self,
        backend: &mut Backend,
        balance: &Balance,
        direction: &Direction,
        least_length: f64,
    ) -> Result<Step> {
        let (x, barrier) = (&self.state.x, self.state.barrier);
        let enough = KEPT_DISTANCE * self.problem.surface.distance;
        let clearance =
            Clearance { ratio: KEPT_GAP, enough, least_ratio: 0.0, inflation: barrier.inflation };
        let mut step =
            Step { length: 1.0, moves: vec![], cut: Cut::None, gain: 0.0, blocked: vec![] };
        let mut deepest = 1.0;
        let mut shorten = |step: &mut Step, factor: f64, cut: Cut| {
            step.length *= factor;
            if factor < deepest {
                (deepest, step.cut) = (factor, cut);
            }
        };
        shorten(&mut step, self.longest_length(direction), Cut::Length);

        let mut was_blocked = false;
        for _ in 0..TRIALS {
            if step.length <= least_length {
                break;
            }
            step.moves = direction.at(step.length);
            let share = self.limits.safe_share(self.problem, x, &step.moves);
            if share < 1.0 {
                shorten(&mut step, (0.95 * share).max(0.2), Cut::Collision);
                continue;
            }
            let allowed = direction.allowed_change(step.length);
            let mut change = backend.shell.energy_change(&step.moves)?
                + balance.friction.energy_change(&step.moves);
            // The barrier is nearly convex, so its slope can rule a step out before any search for pairs.
            let at_least = change + dot(&balance.barrier_gradient, &step.moves);
            if at_least <= allowed {
                backend.contact.follow(x, &step.moves)?;
                let blocked = backend.contact.blocked(clearance, f64::INFINITY)?;
                if let Some(limit) = blocked.iter().map(|blocked| blocked.limit).reduce(f64::min) {
                    // The next chord differs a little from this one, so leave it some room.
                    shorten(
                        &mut step,
                        limit * if was_blocked { 0.7 } else { 0.95 },
                        Cut::Collision,
                    );
                    step.blocked.extend(blocked);
                    was_blocked = true;
                    continue;
                }
                change += backend.contact.barrier_change(barrier)?;
                if change <= allowed {
                    let foretold =
                        step.length * (direction.slope + step.length * direction.curvature / 2.0);
                    return Ok(Step { gain: change / foretold, ..step });
                }
            } else {
                change = at_least;
            }
            // The lowest point of the parabola through what is known.
            let linear = step.length * direction.slope;
            let factor = -linear / (2.0 * (change - linear));
            shorten(&mut step, if factor > 0.25 { factor.min(0.6) } else { 0.25 }, Cut::Energy);
        }
        Ok(Step { length: 0.0, moves: vec![Vec3::zeros(); x.len()], cut: Cut::Energy, ..step })
    }

    /// No vertex may move far from the rest, and the whole no farther than its own width.
    fn longest_length(&self, direction: &Direction) -> f64 {
        let moves = &direction.newton[..self.problem.shell_vertices()];
        let mean = moves.iter().sum::<Vec3>() / moves.len() as f64;
        let spread = moves.iter().map(|moves| (moves - mean).norm()).fold(0.0, f64::max);
        let across = self.problem.edge * (moves.len() as f64).sqrt();
        (LONGEST_MOVE * self.problem.edge / spread).min(across / mean.norm()).min(1.0)
    }
}
