//! The method on problems that are no shells, against closed forms.

mod beads;
mod chain;

use super::*;

const GOAL: Goal = Goal { tolerance: 1e-9, may_settle: false, iterations: 500, saddles: 4 };

fn minimise<B: Backend>(
    backend: &mut B,
    terms: &mut [&mut dyn Term<B>],
    (start, scales): (B::Vector, Scales),
    goal: Goal,
) -> (B::Vector, Outcome<B::Vector>) {
    let mut at = Iterate::start(backend, start);
    let energy = &mut Energy { backend, terms, at: &mut at };
    let outcome = Newton::new(scales, Accelerations::ALL).minimise(energy, goal, &mut |_| Ok(()));
    (at.x, outcome.unwrap())
}
