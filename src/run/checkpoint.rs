//! A solver's state at one frame, with what it takes to know that it still fits the scene.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::statics::Saved;
use crate::error::{Error, Result};
use crate::io::{read_input, sealed};
use crate::mpm;
use crate::scene::Fingerprint;

const MAX_BYTES: u64 = 1 << 30;

#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint {
    /// The scene's name, which `scene.json` does not keep.
    pub scene: String,
    pub fingerprint: Fingerprint,
    /// Under its solver's name, which leaves room for others.
    #[serde(rename = "progressive")]
    pub solver: Saved,
}

/// The same for MPM. It borrows the state, which may be most of the memory in use.
#[derive(Serialize)]
pub(super) struct MpmCheckpoint<'a> {
    pub scene: &'a str,
    pub fingerprint: &'a Fingerprint,
    pub mpm: &'a mpm::State,
}

impl Checkpoint {
    pub fn read(file: &Path) -> Result<Self> {
        let bytes = read_input(file, MAX_BYTES)
            .map_err(|error| Error::Input(format!("{error}; run the scene again")))?;
        sealed::decode(&bytes).map_err(|what| Self::refusal(file, &what))
    }

    pub fn refusal(file: &Path, what: &str) -> Error {
        Error::Input(format!("{}: {what}; run the scene again", file.display()))
    }
}
