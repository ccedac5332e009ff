//! Newton's method on a sum of energy terms. It knows no shell, contact or mesh.
//!
//! A problem is a list of [`Term`]s and a [`Backend`]. The back end owns the vectors, the constraints
//! and the linear system. The method holds vectors as handles, and sees scalars only.

mod accelerations;
mod backend;
mod convergence;
mod damping;
mod direction;
mod energy;
mod line_search;
mod newton;
mod saddle;
mod scales;
mod term;
#[cfg(test)]
mod tests;

pub(crate) use accelerations::Accelerations;
pub(crate) use backend::{Backend, Constraints, LinearSystem, Reduction, Residual, Shift, Vectors};
pub(crate) use convergence::{Ending, Goal};
pub(crate) use energy::Energy;
pub(crate) use newton::{Newton, Outcome, Progress};
pub(crate) use scales::Scales;
pub(crate) use term::{Cut, Evaluation, Iterate, Move, Term};
