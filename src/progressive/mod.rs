//! Progressive shell quasistatics (Zhang et al. 2023): equilibrium on a coarse mesh that feels the
//! finest one's forces, then on each finer mesh in turn, with no intersection on the way.

mod backend;
mod expansion;
mod failure;
mod hierarchy;
mod holds;
mod linear;
mod loads;
mod model;
mod newton;
mod obstacles;
mod path;
mod problem;
mod solver;
mod state;
#[cfg(test)]
mod tests;
mod view;
mod world;

pub(crate) use backend::Backend;
pub(crate) use linear::may_iterate;
pub(crate) use newton::{Ending, Progress};
pub(crate) use solver::{Solved, Solver};
pub(crate) use state::SavedState;
pub(crate) use view::Reaction;
