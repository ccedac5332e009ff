//! Particles among their walls and on their grid: the plain material point method, to whose stages
//! the other parts add.

mod cpu;
mod emitter;
mod gpu;
mod outlines;
mod records;
mod seeding;
mod view;

pub(super) use cpu::{
    CpuParticles, Deformation, Velocities, add_linear_stress, advect, keep_modes,
    pressure_and_von_mises, stiffening,
};
pub(super) use emitter::{Emitter, births};
pub(super) use gpu::{GpuParticles, Over, WGSL};
pub(super) use outlines::{Outline, outlines};
pub(super) use records::{ACCELERATION, FIBRE, NORMAL, Particle, Particles, launch, modes_of};
pub(super) use seeding::{Fills, Seed, plant, start_of};
pub(crate) use view::Cloud;
pub(super) use view::{Tally, clouds};
