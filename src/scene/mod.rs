//! Scenes: the file's types, their checking, and the checked scene that solvers take.

mod checked;
mod curve;

pub(crate) use checked::*;
pub(crate) use curve::Curve;
