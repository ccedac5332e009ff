//! Thin shell and cloth simulation on the CPU and on any GPU.

mod error;
mod geometry;
mod io;
mod progressive;
mod scene;

pub use error::Error;
