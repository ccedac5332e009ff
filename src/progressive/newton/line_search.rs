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
/// The share of an energy that rounding may hide: in a free step, and in one that is driven.
const ROUNDING: [f64; 2] = [1e-13, 1e-10];
/// A step is doubled if it released this share of what its slope alone foretells, up to so many
/// Newton steps.
const STILL_FALLING: f64 = 0.75;
const MOST_STEPS: f64 = 4.0;
/// A full step with less than this gain has gone far past the lowest point.
const OVERSHOT: f64 = 0.4;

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
    /// The change of energy over what the quadratic model foretold, before any improvement.
    pub gain: f64,
    /// The pairs that stood in the way.
    pub blocked: Vec<Blocked>,
}

impl Direction {
    /// The change of energy in the quadratic model.
    fn foretold(&self, length: f64) -> f64 {
        length * (self.slope + length * self.curvature / 2.0)
    }

    /// The share of `length` at which the parabola through its `change` of energy is lowest.
    fn lowest_share(&self, length: f64, change: f64) -> f64 {
        let linear = length * self.slope;
        -linear / (2.0 * (change - linear))
    }

    /// Armijo's condition, with its like for a step that buckles. A driven step may also store twice the energy that was foretold.
    fn allowed_change(&self, length: f64) -> f64 {
        if self.is_driven {
            length * (self.slope.max(0.5 * self.slope) + length * self.curvature)
        } else {
            1e-4 * length * self.slope + 0.05 * length * length * self.curvature.min(0.0)
        }
    }
}

/// What comes of trying some moves.
enum Trial {
    /// Only this share of them keeps within the stretch limits.
    Overstretched(f64),
    Blocked(Vec<Blocked>),
    /// The change of energy. If it is more than was allowed, it may be only a lower bound.
    Changed(f64),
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
        let mut step =
            Step { length: 1.0, moves: vec![], cut: Cut::None, gain: 0.0, blocked: vec![] };
        let mut deepest = 1.0;
        let mut shorten = |step: &mut Step, factor: f64, cut: Cut| {
            step.length *= factor;
            if factor < deepest {
                (deepest, step.cut) = (factor, cut);
            }
        };
        shorten(&mut step, self.longest_length(direction).min(1.0), Cut::Length);

        // The energy's last digits must stop neither a collider that touches nothing, nor the last
        // steps to a tight tolerance.
        let energy = balance.elastic_energy + self.problem.least_energy();
        let rounding = ROUNDING[usize::from(direction.is_driven)] * energy;
        for _ in 0..TRIALS {
            if step.length <= least_length {
                break;
            }
            step.moves = direction.at(step.length);
            let allowed = direction.allowed_change(step.length) + rounding;
            match self.try_moves(backend, balance, &step.moves, allowed)? {
                Trial::Overstretched(share) => {
                    shorten(&mut step, (0.95 * share).max(0.2), Cut::Collision);
                }
                Trial::Blocked(blocked) => {
                    let limit = blocked.iter().map(|blocked| blocked.limit).fold(1.0, f64::min);
                    // The next chord differs a little from this one, so leave it some room.
                    let room = if step.blocked.is_empty() { 0.95 } else { 0.7 };
                    shorten(&mut step, limit * room, Cut::Collision);
                    step.blocked.extend(blocked);
                }
                Trial::Changed(change) if change <= allowed => {
                    let foretold = direction.foretold(step.length);
                    let gain = if foretold.abs() < rounding { 1.0 } else { change / foretold };
                    return Ok(Step { gain, ..step });
                }
                Trial::Changed(change) => {
                    let factor = direction.lowest_share(step.length, change);
                    let factor = if factor > 0.25 { factor.min(0.6) } else { 0.25 };
                    shorten(&mut step, factor, Cut::Energy);
                }
            }
        }
        let moves = vec![Vec3::zeros(); self.state.x.len()];
        Ok(Step { length: 0.0, moves, cut: Cut::Energy, ..step })
    }

    /// Looks for a better length than that of a full step, which the search has accepted.
    pub(super) fn improve(
        &self,
        backend: &mut Backend,
        balance: &Balance,
        direction: &Direction,
        step: &mut Step,
    ) -> Result<()> {
        if step.cut != Cut::None || direction.is_driven {
            return Ok(());
        }
        let change = step.gain * direction.foretold(step.length);
        if step.gain >= OVERSHOT {
            return self.lengthen(backend, balance, direction, step, change);
        }
        // Contacts that slip to and fro would otherwise keep it up for dozens of iterations.
        let length = step.length * direction.lowest_share(step.length, change);
        let moves = direction.at(length);
        if let Trial::Changed(lower) = self.try_moves(backend, balance, &moves, change)?
            && lower < change
        {
            (step.length, step.moves) = (length, moves);
        }
        Ok(())
    }

    /// Doubles a step while the energy still falls nearly as fast as at its start. Sliding
    /// contacts and wrinkles are far softer than the projected Hessian has them.
    fn lengthen(
        &self,
        backend: &mut Backend,
        balance: &Balance,
        direction: &Direction,
        step: &mut Step,
        mut change: f64,
    ) -> Result<()> {
        let longest = self.longest_length(direction).min(MOST_STEPS);
        while 2.0 * step.length <= longest && change < STILL_FALLING * step.length * direction.slope
        {
            let moves = direction.at(2.0 * step.length);
            match self.try_moves(backend, balance, &moves, change)? {
                Trial::Changed(lower) if lower < change => change = lower,
                _ => break,
            }
            (step.length, step.moves) = (2.0 * step.length, moves);
        }
        Ok(())
    }

    fn try_moves(
        &self,
        backend: &mut Backend,
        balance: &Balance,
        moves: &[Vec3],
        allowed: f64,
    ) -> Result<Trial> {
        let (x, barrier) = (&self.state.x, self.state.barrier);
        let share = self.limits.safe_share(self.problem, x, moves);
        if share < 1.0 {
            return Ok(Trial::Overstretched(share));
        }
        let change = backend.shell.energy_change(moves)? + balance.friction.energy_change(moves);
        // The barrier is nearly convex, so its slope can rule a step out before any search for pairs.
        let at_least = change + dot(&balance.barrier_gradient, moves);
        if at_least > allowed || at_least.is_nan() {
            return Ok(Trial::Changed(at_least));
        }
        let enough = KEPT_DISTANCE * self.problem.surface.distance;
        let clearance =
            Clearance { ratio: KEPT_GAP, enough, least_ratio: 0.0, inflation: barrier.inflation };
        backend.contact.follow(x, moves)?;
        let blocked = backend.contact.blocked(clearance, f64::INFINITY)?;
        if !blocked.is_empty() {
            return Ok(Trial::Blocked(blocked));
        }
        Ok(Trial::Changed(change + backend.contact.barrier_change(barrier)?))
    }

    /// No vertex may move far from the rest, and the whole no farther than its own width.
    fn longest_length(&self, direction: &Direction) -> f64 {
        let moves = &direction.newton[..self.problem.shell_vertices()];
        let mean = moves.iter().sum::<Vec3>() / moves.len() as f64;
        let spread = moves.iter().map(|moves| (moves - mean).norm()).fold(0.0, f64::max);
        let across = self.problem.edge * (moves.len() as f64).sqrt();
        (LONGEST_MOVE * self.problem.edge / spread).min(across / mean.norm())
    }
}
