//! The folder of a run that has ended, to go on from.

use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::layout::{self, LATEST_STATE, PREVIOUS_STATE, REPORT, SCENE};
use crate::error::Result;
use crate::io::decode_text;

/// No other run can write there while this is open.
pub(in crate::run) struct EarlierRun(pub(super) Folder);

impl EarlierRun {
    pub fn open(path: &Path) -> Result<Self> {
        Folder::reopen(path).map(Self)
    }

    pub fn scene_file(&self) -> PathBuf {
        self.0.path_of(SCENE)
    }

    /// Empty if it cannot be read.
    pub fn report(&self) -> String {
        decode_text(&self.0.read(REPORT).unwrap_or_default()).into()
    }

    /// The newest first.
    pub fn checkpoints(&self) -> Vec<PathBuf> {
        let latest = self.0.listed().filter(|file| [LATEST_STATE, PREVIOUS_STATE].contains(file));
        let latest = latest.map(|file| self.0.path_of(file));
        let frames = self.states().into_iter().rev().map(|(_, file)| file);
        latest.filter(|file| file.exists()).chain(frames).collect()
    }

    /// Each frame that was saved, in order, with its file.
    pub fn states(&self) -> Vec<(usize, PathBuf)> {
        let state = |file: &str| Some((layout::frame_of_state(file)?, self.0.path_of(file)));
        // A run that was killed may have listed a file that it never wrote.
        self.0.listed().filter_map(state).filter(|(_, file)| file.exists()).collect()
    }
}
