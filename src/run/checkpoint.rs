//! A solver's state at one frame, with what it takes to know that it still fits the scene.

use std::borrow::Cow;
use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::solvers::States;
use crate::error::{Error, Result};
use crate::io::{read_input, sealed};
use crate::scene::{Fingerprint, Scene};

/// A run works at least this many times as long between checkpoints as one takes.
const PATIENCE: u32 = 25;
const LEAST_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint<'a> {
    /// The scene's name, which `scene.json` does not keep.
    pub scene: Cow<'a, str>,
    pub fingerprint: Cow<'a, Fingerprint>,
    pub states: States<'a>,
}

impl<'a> Checkpoint<'a> {
    pub fn new(scene: &'a Scene, fingerprint: &'a Fingerprint, states: States<'a>) -> Self {
        Self { scene: scene.name.as_str().into(), fingerprint: Cow::Borrowed(fingerprint), states }
    }

    pub fn read(file: &Path) -> Result<Self> {
        sealed::decode(&read_input(file, u64::MAX)?)
            .map_err(|what| in_file(file, Error::Input(what)))
    }
}

/// Says which checkpoint is at fault, unless the machine is.
pub(super) fn in_file(file: &Path, error: Error) -> Error {
    match error {
        Error::Input(what) => Error::Input(format!("{}: {what}", file.display())),
        other => other,
    }
}

/// When a dynamic solver's next checkpoint is due.
pub(super) struct CheckpointTimer {
    due: Instant,
}

impl CheckpointTimer {
    /// After one that took from `begun` until now.
    pub fn after(begun: Instant) -> Self {
        Self { due: Instant::now() + (PATIENCE * begun.elapsed()).max(LEAST_INTERVAL) }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }
}
