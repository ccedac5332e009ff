//! Takes frames that a run previewed to full resolution.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::checkpoint::{Checkpoint, States, in_file};
use super::output::{EarlierRun, Output};
use super::report::Report;
use super::statics::Statics;
use super::{Asked, Backend, Choice, Devices, Event, Listener, Run, on_threads, quietly};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::profile::Profile;
use crate::progressive;
use crate::scene::{self, Fingerprint, Scene};
use crate::written::Written;

/// Which of a run's frames to refine.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Frames {
    /// The last that was previewed.
    #[default]
    Last,
    /// The one with this number, from 1.
    One(usize),
    /// All that were previewed.
    All,
}

/// The arguments of [`refine`]. Start from [`RefineOptions::new`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RefineOptions {
    /// The folder of a run of the progressive solver.
    pub folder: PathBuf,
    /// Which frames to refine.
    pub frames: Frames,
    /// What to compute on.
    pub backend: Backend,
    /// Part of the name of the GPU to use.
    pub adapter: Option<String>,
    /// CPU threads. By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Stops the work. The frames that are done stay.
    pub cancel: Cancel,
}

impl RefineOptions {
    /// The defaults of `plica refine FOLDER`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            frames: Frames::default(),
            backend: Backend::default(),
            adapter: None,
            threads: None,
            cancel: Cancel::new(),
        }
    }
}

/// Refines frames of an earlier run as `plica refine` does, printing nothing.
///
/// # Errors
///
/// As for [`run`](crate::run). It is an [`Error::Input`] if the scene has changed since the run.
pub fn refine(options: &RefineOptions) -> Result<Written> {
    quietly(|listener| refine_with(options, listener))
}

pub(crate) fn refine_with(options: &RefineOptions, listener: Listener) -> Result<PathBuf> {
    on_threads(options.threads, || {
        let begun = Instant::now();
        let earlier = EarlierRun::open(&options.folder)?;
        let files = options.frames.among(&options.folder, earlier.states())?;
        let mut scene = scene::load(earlier.scene_file(), &[])?;
        Arc::make_mut(&mut scene).name =
            Checkpoint::read(&files[0]).map_err(with_remedy)?.scene.into();
        scene.require_memory(false)?;
        let asked = Asked::new(options.backend, options.adapter.as_deref());
        let mut choice = Devices::default().choose(&scene, asked, listener)?;
        let mut earlier = Some(earlier);
        choice.attempt(listener, |choice, listener| {
            // An attempt that fails lets go of the folder.
            let earlier = earlier.take().map_or_else(|| EarlierRun::open(&options.folder), Ok)?;
            refine_on(choice, (earlier, &scene, &files), options, begun, listener)
        })
    })
}

/// `files` hold the states to refine.
fn refine_on(
    choice: &Choice,
    (earlier, scene, files): (EarlierRun, &Arc<Scene>, &[PathBuf]),
    options: &RefineOptions,
    begun: Instant,
    listener: Listener,
) -> Result<PathBuf> {
    let (gpu, profile) = (choice.gpu.as_ref(), Profile::default());
    let backend = gpu.map(|gpu| progressive::Backend::gpu(gpu, scene, &profile)).transpose()?;
    gpu.map_or(Ok(()), Gpu::compile)?;
    let mut statics = Statics::new(scene, backend, &profile);
    let (start, fingerprint) = (statics.on_full_mesh(), Fingerprint::of(scene));
    let resume = |statics: &mut Statics, file: &Path| resume(statics, file, &fingerprint);
    // Whatever would be refused is refused before anything is replaced.
    files.iter().try_for_each(|file| resume(&mut statics, file))?;

    let report = Report::new(scene, choice, &profile, begun);
    let output = Output::refined(earlier, scene, &start)?;
    let folder = output.path();
    let mut run = Run::begin(scene, output, report, &options.cancel, listener)?;
    let outcome = files.iter().try_for_each(|file| {
        resume(&mut statics, file)?;
        let is_last = Some(file) == files.last();
        run.refine_frame(&mut statics, is_last)
            .inspect_err(|error| run.keep_last_state(&statics, error))
    });
    run.end(outcome).map(|()| folder)
}

fn resume(statics: &mut Statics, file: &Path, now: &Fingerprint) -> Result<()> {
    let saved = Checkpoint::read(file).map_err(with_remedy)?;
    if let Some(changed) = now.change_since(&saved.fingerprint) {
        return Err(Error::Input(format!(
            "{}: {changed} has changed since this frame was previewed; put it back, or run the scene again",
            file.display()
        )));
    }
    let restored = States::require(saved.states.progressive).and_then(|own| statics.restore(own));
    restored.map_err(|error| with_remedy(in_file(file, error)))
}

fn with_remedy(error: Error) -> Error {
    Error::Input(format!("{error}; run the scene again"))
}

impl Frames {
    /// The files of the chosen states, of which there is at least one. `states` are in order.
    fn among(self, folder: &Path, mut states: Vec<(usize, PathBuf)>) -> Result<Vec<PathBuf>> {
        states.retain(|&(frame, _)| frame > 0);
        let fault = |what: String| Error::Input(format!("{}: {what}", folder.display()));
        let Some(&(last, _)) = states.last() else {
            return Err(fault(
                "holds no saved frame of a `progressive` run; run such a scene again".into(),
            ));
        };
        let is_chosen = |frame: usize| match self {
            Self::Last => frame == last,
            Self::One(chosen) => frame == chosen,
            Self::All => true,
        };
        let chosen = states.into_iter().filter(|&(frame, _)| is_chosen(frame));
        let files = Vec::from_iter(chosen.map(|(_, file)| file));
        if files.is_empty() {
            return Err(fault(format!("has no preview of that frame; choose from 1 to {last}")));
        }
        Ok(files)
    }
}

impl Run<'_> {
    /// Only the last frame leaves its levels and `final/`.
    fn refine_frame(&mut self, statics: &mut Statics, is_last: bool) -> Result<()> {
        self.output.set_preview(statics.as_previewed());
        loop {
            if is_last {
                self.write_level(statics)?;
            }
            if statics.is_finest() {
                break;
            }
            statics.refine(&mut self.report.work, self.listener, self.cancel)?;
            self.output.report(&mut self.report)?;
        }
        let refined = statics.on_full_mesh();
        self.output.refined_frame(&refined)?;
        (self.listener)(Event::FrameRefined { frame: refined.frame });
        if is_last {
            self.output.final_state(&refined)?;
        }
        Ok(())
    }
}
