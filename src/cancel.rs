//! Stopping a simulation from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

/// Hears how a solve is going, and ends it by failing.
pub(crate) type Watch<'a, T> = &'a mut dyn FnMut(T) -> Result<()>;

/// A switch that stops a simulation with [`Error::Interrupted`]. Clones are the same switch.
#[derive(Debug, Clone, Default)]
pub struct Cancel(pub(crate) Arc<AtomicBool>);

impl Cancel {
    /// One that has not been thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Returns at once. The simulation stops after its present step or iteration.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Interrupted) } else { Ok(()) }
    }
}
