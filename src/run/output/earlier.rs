//! The folder of a run that has ended, to go on from.

use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::layout::{self, SCENE};
use crate::error::Result;

/// No other run can write there while this is open.
pub(in crate::run) struct EarlierRun(pub(super) Folder);

impl EarlierRun {
    pub fn open(path: &Path) -> Result<Self> {
        Folder::reopen(path).map(Self)
    }

    pub fn scene_file(&self) -> PathBuf {
        self.0.path_of(SCENE)
    }

    /// Each frame that was saved, in order, with its file.
    pub fn states(&self) -> Vec<(usize, PathBuf)> {
        let state = |file: &str| Some((layout::frame_of_state(file)?, self.0.path_of(file)));
        // A run that was killed may have listed a file that it never wrote.
        self.0.listed().filter_map(state).filter(|(_, file)| file.exists()).collect()
    }
}
