//! What to run, on what, and where to put the results.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::output::default_folder;
use crate::cancel::Cancel;
use crate::scene::Scene;

/// The arguments of [`run`](crate::run). Start from [`RunOptions::new`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RunOptions {
    /// A `.toml` or `.json` file, or the name of a built-in scene.
    pub scene: PathBuf,
    /// Changes to the scene, each `KEY=VALUE`, such as `progressive.levels=1`.
    pub overrides: Vec<String>,
    /// The folder for results. By default `out/NAME`, after the scene, or `out/NAME-2` and so on if
    /// that holds the results of another.
    pub out: Option<PathBuf>,
    /// What to compute on.
    pub backend: Backend,
    /// Part of the name of the GPU to use.
    pub adapter: Option<String>,
    /// CPU threads. By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Whether to stop after the coarse preview.
    pub preview: bool,
    /// Whether to go on from the last checkpoint in the folder.
    pub resume: bool,
    /// Stops the run, once all that it has written is also in a checkpoint.
    pub cancel: Cancel,
}

/// What to compute on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Whichever is expected to be faster for the scene. If that is a GPU and it fails before the
    /// first frame, the CPU.
    #[default]
    Auto,
    /// The CPU alone.
    Cpu,
    /// A GPU, even a software one. With none, the run fails.
    Gpu,
}

impl RunOptions {
    /// The defaults of `plica run SCENE`.
    pub fn new(scene: impl Into<PathBuf>) -> Self {
        Self {
            scene: scene.into(),
            overrides: Vec::new(),
            out: None,
            backend: Backend::default(),
            adapter: None,
            threads: None,
            preview: false,
            resume: false,
            cancel: Cancel::new(),
        }
    }

    pub(super) fn folder(&self, scene: &Scene) -> PathBuf {
        self.out.clone().unwrap_or_else(|| default_folder(scene, self.resume))
    }
}
