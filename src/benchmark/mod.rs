//! The workloads of `plica bench`, and those of `cargo bench`. They are no part of the API.

mod accelerations;
mod cholesky;
mod contact;
mod row;
mod schedule;
mod workloads;

use std::time::Instant;

pub use accelerations::accelerations;
pub use cholesky::{Lap, ShellSystem};
pub use contact::contact;
pub(crate) use row::{Backends, Row, Status, Timing};
pub(crate) use schedule::{Elapsed, Schedule, Turn};
pub(crate) use workloads::{WORKLOADS, Workload};

use crate::error::Result;

/// The median time of `repeats` calls in milliseconds, after one that warms the caches.
pub fn median_milliseconds(repeats: usize, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    work()?;
    let mut times = vec![];
    for _ in 0..repeats {
        let start = Instant::now();
        work()?;
        times.push(1e3 * start.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    Ok(times[repeats / 2])
}
