//! Simulation of thin shells, cloth, and granular, solid and liquid matter, on the CPU or a GPU.
//!
//! [`run`], [`refine`] and [`export`] do what the commands do, and write files. A [`Simulation`]
//! writes nothing: it is stepped frame by frame, and read in memory.
//!
//! ```
//! use plica::{Backend, Scene, Simulation};
//!
//! let scene = Scene::builder("jelly-drop").set("grid.cell", 0.04).set("time.duration", 0.1).build()?;
//! let mut simulation = Simulation::new(&scene, Backend::Cpu)?;
//! while simulation.advance()? {
//!     let state = simulation.state();
//!     println!("{:.3} s: {:.3} J", state.time(), state.kinetic_energy());
//! }
//! # assert!(simulation.state().kinetic_energy() > 0.0);
//! # Ok::<(), plica::Error>(())
//! ```

#![forbid(unsafe_code)]

mod agreement;
#[doc(hidden)]
pub mod benchmark;
mod boundary;
mod cancel;
mod checksum;
mod cli;
mod cloth;
mod contact;
mod error;
mod export;
mod float4;
mod geometry;
mod gpu;
mod implicit;
mod io;
mod library;
mod linear;
mod mpm;
mod parallel;
mod profile;
mod progressive;
mod render;
mod run;
mod scene;
mod selftest;
mod shell;
mod sums;
mod written;

pub use cancel::Cancel;
#[doc(hidden)]
pub use cli::command_line;
pub use error::Error;
pub use export::{ExportOptions, export};
pub use library::{Object, Scene, SceneBuilder, Simulation, State};
pub use run::{Backend, Frames, RefineOptions, RunOptions, refine, run};
pub use written::Written;
