//! A solver's state at one frame, with what it takes to know that it still fits the scene.

use std::borrow::Cow;
use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::snapshot::Effort;
use super::statics::Saved;
use crate::error::{Error, Result};
use crate::io::{read_input, sealed};
use crate::scene::{Fingerprint, Scene};
use crate::{cloth, mpm};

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

/// Only one solver's is there. It is borrowed for writing, as it may be most of the memory in use.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct States<'a> {
    pub progressive: Option<Saved>,
    pub cloth: Option<Cow<'a, cloth::State>>,
    pub mpm: Option<Cow<'a, mpm::State>>,
    /// Of the solve that led to it.
    pub effort: Effort,
}

impl States<'_> {
    pub fn require<T>(state: Option<T>) -> Result<T> {
        state.ok_or_else(|| Error::Input("holds no state of this solver".into()))
    }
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
pub(super) struct Pace {
    due: Instant,
}

impl Pace {
    /// After one that took from `begun` until now.
    pub fn after(begun: Instant) -> Self {
        Self { due: Instant::now() + (PATIENCE * begun.elapsed()).max(LEAST_INTERVAL) }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }
}
