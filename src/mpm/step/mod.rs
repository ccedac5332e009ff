//! What all parts share in a step: its clock, what drives it, the implicit integrator and the device.

mod backward_euler;
mod clock;
mod device;
mod drive;
mod knots;

pub(super) use backward_euler::{
    ImplicitStages, Inertia, backward_euler, batch_after, each_unknown, four, three,
};
pub(super) use clock::{Clock, MENDED_EVERY, RUNAWAY, SQUEEZED, STALLED, Schedule, Speeds, faster};
pub(super) use device::{Device, Setting, WGSL, kernels, vectors_of};
pub(super) use drive::{Course, Demand, Driven, FREE, Key, Place, Roll};
pub(super) use knots::Knot;
