//! The material point method, with the PolyPIC transfers of Fu et al., "A Polynomial
//! Particle-In-Cell Method" (2017).
//!
//! Inside, lengths are in cells from the model's origin and masses are shares of the heaviest cell,
//! so that single precision serves a scene of any size.

mod bodies;
mod clock;
mod cpu;
mod drive;
mod emitter;
mod form;
mod gpu;
mod implicit;
mod law;
mod liquid;
mod model;
mod particles;
mod plan;
mod probe;
mod reading;
mod seeding;
mod shells;
mod solver;
mod stages;
#[cfg(test)]
mod tests;
mod walls;

pub(crate) use bodies::Figure;
#[cfg(test)]
pub(crate) use gpu::kernels::WGSL;
pub(crate) use reading::Cloud;
pub(crate) use seeding::census;
pub(crate) use shells::Sheet;
pub(crate) use solver::{Solver, State};
pub(crate) use walls::just_after_start;

type Vec3f = nalgebra::Vector3<f32>;
