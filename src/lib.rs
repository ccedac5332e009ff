//! Thin shell and cloth simulation on the CPU and on any GPU.

mod contact;
mod error;
mod geometry;
mod io;
mod linear;
mod parallel;
mod profile;
mod progressive;
mod scene;
mod shell;

pub use error::Error;
