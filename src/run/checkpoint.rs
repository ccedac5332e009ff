//! A solver's state at one frame, with what it takes to know that it still fits the scene.

use std::path::Path;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use super::statics::Saved;
use crate::error::{Error, Result};
use crate::io::{read_input, sealed};
use crate::scene::Fingerprint;
use crate::{cloth, mpm};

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

/// The same for a dynamic solver. It borrows the state, which may be most of the memory in use.
pub(super) struct LatestCheckpoint<'a> {
    pub scene: &'a str,
    pub fingerprint: &'a Fingerprint,
    pub state: Latest<'a>,
}

pub(super) enum Latest<'a> {
    Cloth(&'a cloth::State),
    Mpm(&'a mpm::State),
}

/// By hand, since `#[serde(flatten)]` would have the encoder copy the whole state.
impl Serialize for LatestCheckpoint<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Checkpoint", 3)?;
        fields.serialize_field("scene", self.scene)?;
        fields.serialize_field("fingerprint", self.fingerprint)?;
        match self.state {
            Latest::Cloth(state) => fields.serialize_field("cloth", state)?,
            Latest::Mpm(state) => fields.serialize_field("mpm", state)?,
        }
        fields.end()
    }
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
