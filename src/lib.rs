//! Thin shell and cloth simulation on the CPU and on any GPU.

mod agreement;
mod cli;
#[doc(hidden)]
pub mod benchmark;
mod contact;
mod error;
mod geometry;
mod gpu;
mod io;
mod linear;
mod parallel;
mod profile;
mod progressive;
mod render;
mod run;
mod scene;
mod shell;

pub use cli::command_line;
pub use error::Error;
pub use run::{Backend, Options, run};

pub(crate) fn knob(name: &'static str, default: f64) -> f64 {
    static KNOBS: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    KNOBS.iter().find(|(k, _)| k == name).map_or(default, |(_, v)| *v)
}
