//! Simulating from a program, with no files.

mod scene;
mod simulation;
mod state;

pub use scene::{Scene, SceneBuilder};
pub use simulation::Simulation;
pub use state::{Object, State};
