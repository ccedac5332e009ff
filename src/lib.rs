//! Simulation of thin shells, cloth, and granular, solid and liquid matter, on the CPU and on any GPU.

mod agreement;
#[doc(hidden)]
pub mod benchmark;
mod cli;
mod cloth;
mod contact;
mod error;
mod geometry;
mod gpu;
mod io;
mod linear;
mod mpm;
mod parallel;
mod profile;
mod progressive;
mod render;
mod run;
mod scene;
mod shell;

pub use cli::command_line;
pub use error::Error;
pub use run::{Backend, Frames, Options, refine, run};
