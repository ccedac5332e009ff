//! The threads of a run.

use std::num::NonZeroUsize;

use crate::error::{Error, Result};

const MAX_THREADS: usize = 1024;
/// As much as a main thread has, since the whole run takes place on the pool's threads.
const STACK_BYTES: usize = 8 << 20;

/// Does the work on a pool of its own, which leaves the caller's use of rayon alone.
pub(crate) fn on_threads<T: Send>(
    threads: Option<NonZeroUsize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let threads = threads.map_or(0, usize::from);
    if threads > MAX_THREADS {
        return Err(Error::Input(format!(
            "{threads} threads are more than the limit of {MAX_THREADS}"
        )));
    }
    let mut handles = vec![];
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|worker| {
        handles.push(std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
        Ok(())
    });
    let outcome = match builder.build() {
        Ok(pool) => pool.install(work),
        Err(error) => Err(Error::Machine(format!("threads cannot be started: {error}"))),
    };
    // A driver tidies up as its thread ends, and may crash if the process is ending too.
    handles.into_iter().for_each(|handle| drop(handle.join()));
    outcome
}
