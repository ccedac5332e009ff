//! Boundary conditions at a time: pins, loads and colliders, for every solver.

mod colliders;
mod loads;
mod pins;
mod stops;

pub(crate) use colliders::Obstacles;
pub(crate) use loads::{Loading, Sides};
pub(crate) use pins::{Constraint, Holders, Pinning};
pub(crate) use stops::stops;
