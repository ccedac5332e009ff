//! The frame loop: a scene goes in, a solver is stepped, and results come out.

pub(crate) mod auto;
mod checkpoint;
mod cloth;
mod compare;
mod device;
mod difference;
mod dynamics;
mod engine;
mod levels;
mod options;
mod output;
mod particles;
mod refine;
mod report;
mod resume;
mod shadow;
pub(crate) mod snapshot;
mod statics;
mod threads;
mod work;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::sealed::Sealed;
use crate::profile::Profile;
use crate::progressive::Progress;
use crate::scene::{self, Fingerprint, Method, Scene};
use crate::written::Written;
use checkpoint::{Checkpoint, Pace, States};
pub(crate) use compare::{Comparison, Cost, compare};
pub(crate) use device::{Asked, Choice, Devices, adapter_for_cpu};
pub(crate) use difference::Difference;
pub(crate) use engine::Engine;
use engine::Solver;
pub use options::{Backend, RunOptions};
use output::Output;
pub(crate) use refine::refine_with;
pub use refine::{Frames, RefineOptions, refine};
use report::{Report, Status};
pub(crate) use shadow::shadow;
pub(crate) use threads::on_threads;
pub(crate) use work::{LevelReport, Work};

/// What a run has to tell while it works.
pub(crate) enum Event<'a> {
    /// A line for the user to read.
    Notice(&'a str),
    /// The folder of results is taken, and from now on a cancelled run has something to save.
    Began,
    /// A solve begins.
    Solving {
        frame: usize,
        last_frame: usize,
        level: usize,
        levels: usize,
    },
    Iterated(Progress),
    /// A frame has been solved at full resolution.
    Solved,
    /// The last frame has been solved on a level, and written.
    LevelDone {
        level: usize,
        levels: usize,
        report: &'a LevelReport,
    },
    /// A previewed frame has reached full resolution, and is written.
    FrameRefined {
        frame: usize,
    },
    /// A dynamic solver has come this share of the way to a frame.
    Stepped {
        frame: usize,
        last_frame: usize,
        share: f64,
    },
    /// It has reached the last.
    Simulated {
        size: &'a str,
        steps: usize,
        seconds: f64,
    },
}

pub(crate) type Listener<'a> = &'a mut (dyn FnMut(Event) + Send);

/// Simulates a scene as `plica run` does, printing nothing.
///
/// ```no_run
/// let mut options = plica::RunOptions::new("drape");
/// options.overrides.push("shell.sheet.material=silk".into());
/// let folder = plica::run(&options)?.path;
/// println!("{}", folder.join("picture.png").display());
/// # Ok::<(), plica::Error>(())
/// ```
///
/// # Errors
///
/// After [`Error::Input`], earlier results in the folder are as they were. After
/// [`Error::Simulation`], the folder holds the frames so far and the last good state. After
/// [`Error::Interrupted`] or [`Error::Machine`], [`RunOptions::resume`] goes on from the last checkpoint.
pub fn run(options: &RunOptions) -> Result<Written> {
    quietly(|listener| run_with(options, &mut Devices::default(), listener))
}

/// Keeps the notices of some work that returns its folder.
fn quietly(work: impl FnOnce(Listener) -> Result<PathBuf>) -> Result<Written> {
    let mut notices = vec![];
    let path = work(&mut |event| {
        if let Event::Notice(notice) = event {
            notices.push(notice.into());
        }
    })?;
    Ok(Written { path, notices })
}

pub(crate) fn run_with(
    options: &RunOptions,
    devices: &mut Devices,
    listener: Listener,
) -> Result<PathBuf> {
    on_threads(options.threads, || {
        let begun = Instant::now();
        let scene = load(options, listener)?;
        // A scene that is fit to resume has been found clear already.
        if let Some(conflicts) =
            (!options.resume).then(|| scene::start::conflicts(&scene)).flatten()
        {
            let shown =
                match output::show_conflicts(&options.folder(&scene), &scene, &conflicts.mesh) {
                    Ok(path) => format!("the triangles at fault are in {}", path.display()),
                    Err(error) => format!("the triangles at fault were not saved, since {error}"),
                };
            return Err(conflicts.refusal(&scene, &shown));
        }
        let is_preview = options.preview && scene.progressive.levels > 1;
        scene.require_memory(is_preview)?;
        let asked = Asked { is_preview, ..Asked::new(options.backend, options.adapter.as_deref()) };
        let mut choice = devices.choose(&scene, asked, listener)?;
        choice
            .attempt(listener, |choice, listener| run_on(choice, &scene, options, begun, listener))
    })
}

fn run_on(
    choice: &Choice,
    scene: &Arc<Scene>,
    options: &RunOptions,
    begun: Instant,
    listener: Listener,
) -> Result<PathBuf> {
    let profile = Profile::default();
    let mut engine = Engine::new(scene, choice.gpu.as_ref(), &profile)?;
    let mut report = Report::new(scene, choice, &profile, begun);
    options.cancel.check()?;
    let (folder, usual) = (options.folder(scene), output::usual_folder(scene));
    if options.out.is_none() && folder != usual {
        let (folder, usual) = (folder.display(), usual.display());
        listener(Event::Notice(&format!(
            "the results go to {folder}, since another scene of this name took {usual}"
        )));
    }
    let output = if options.resume {
        resume::resume(&folder, scene, &mut engine, &mut report, listener)?
    } else {
        Output::create(&folder, scene, engine.snapshot())?
    };
    let mut run = Run::begin(scene, output, report, &options.cancel, listener)?;
    let outcome = match &mut engine.solver {
        Solver::Statics(statics) => run.solve(statics, options.preview),
        Solver::Dynamic(solver) => run.simulate(&mut **solver, engine.effort),
    };
    run.end(outcome).map(|()| folder)
}

fn load(options: &RunOptions, listener: Listener) -> Result<Arc<Scene>> {
    let scene = scene::load(&options.scene, &options.overrides)?;
    if options.preview && !matches!(scene.method, Method::Progressive) {
        let quick = match scene.method {
            Method::Cloth(_) => "lower `cloth.generations`",
            _ => "raise `grid.cell`",
        };
        return Err(Error::Input(format!(
            "{}: only the solver `progressive` has a preview; leave out `--preview`, and for a quick look {quick}",
            scene.source()
        )));
    }
    scene.notices.iter().for_each(|notice| listener(Event::Notice(notice)));
    Ok(scene)
}

struct Run<'a> {
    scene: &'a Arc<Scene>,
    fingerprint: Fingerprint,
    output: Output,
    report: Report,
    cancel: &'a Cancel,
    listener: Listener<'a>,
}

impl<'a> Run<'a> {
    fn begin(
        scene: &'a Arc<Scene>,
        mut output: Output,
        mut report: Report,
        cancel: &'a Cancel,
        listener: Listener<'a>,
    ) -> Result<Self> {
        listener(Event::Began);
        output.take_notices().iter().for_each(|notice| listener(Event::Notice(notice)));
        output.report(&mut report)?;
        let fingerprint = Fingerprint::of(scene);
        Ok(Self { scene, fingerprint, output, report, cancel, listener })
    }

    fn end(mut self, outcome: Result<()>) -> Result<()> {
        (self.report.status, self.report.error) = match &outcome {
            Ok(()) => (Status::Finished, None),
            Err(Error::Interrupted) => (Status::Interrupted, None),
            Err(error) => (Status::Failed, Some(error.to_string())),
        };
        self.output.take_notices().iter().for_each(|notice| (self.listener)(Event::Notice(notice)));
        // If the disk is what failed, the first failure is the one to tell.
        let index = self.output.index();
        outcome.and(self.output.report(&mut self.report)).and(index)
    }

    fn save_latest(&mut self, states: States) -> Result<Pace> {
        let begun = Instant::now();
        let checkpoint = Checkpoint::new(self.scene, &self.fingerprint, states);
        self.output.latest_checkpoint(&Sealed(&checkpoint))?;
        self.output.index()?;
        Ok(Pace::after(begun))
    }
}
