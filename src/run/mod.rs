//! The frame loop: a scene goes in, a solver is stepped, and results come out.

mod checkpoint;
mod cloth;
mod compare;
mod device;
mod dynamics;
mod options;
mod output;
mod particles;
mod refine;
mod report;
mod snapshot;
mod statics;

use std::path::PathBuf;
use std::time::Instant;

use crate::error::{Error, Result};
use crate::profile::Profile;
use crate::progressive::Progress;
use crate::scene::{self, Fingerprint, Method, Scene};
use checkpoint::Checkpoint;
pub(crate) use compare::{Comparison, Cost, compare};
use dynamics::Dynamic;
pub use options::{Backend, Options};
use output::Output;
use particles::Particles;
pub(crate) use refine::refine_with;
pub use refine::{Frames, refine};
pub(crate) use report::LevelReport;
use report::{Report, Status};
use snapshot::Snapshot;
use statics::Statics;

/// What a run has to tell while it works.
pub(crate) enum Event<'a> {
    /// A line for the user to read.
    Notice(&'a str),
    /// A solve begins.
    Solving {
        frame: usize,
        last_frame: usize,
        level: usize,
        levels: usize,
    },
    Iterated(Progress),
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

/// Simulates a scene as `plica run` does, printing nothing. Returns the folder of results.
///
/// ```no_run
/// let mut options = plica::Options::new("drape");
/// options.overrides.push("shell.sheet.material=silk".into());
/// let folder = plica::run(&options)?;
/// println!("{}", folder.join("picture.png").display());
/// # Ok::<(), plica::Error>(())
/// ```
///
/// # Errors
///
/// After [`Error::Input`], earlier results in the folder are as they were. After
/// [`Error::Simulation`], the folder holds the frames so far and the last good state.
pub fn run(options: &Options) -> Result<PathBuf> {
    run_with(options, &mut |_| {})
}

pub(crate) fn run_with(options: &Options, listener: Listener) -> Result<PathBuf> {
    options.on_threads(|| {
        let begun = Instant::now();
        let scene = load(options, listener)?;
        let (folder, profile) = (options.folder(&scene), Profile::default());
        if let Some(conflicts) = scene::start::conflicts(&scene) {
            let shown = match output::show_conflicts(&folder, &scene, &conflicts.mesh) {
                Ok(path) => format!("the triangles at fault are in {}", path.display()),
                Err(error) => format!("the triangles at fault were not saved, since {error}"),
            };
            return Err(conflicts.refusal(&scene, &shown));
        }
        let gpu = device::choose(options, listener)?;
        let begin = |start: Snapshot, listener| {
            let mut report = Report::new(&scene, gpu.as_ref(), &profile, begun);
            report.end_setup();
            Ok(Run {
                scene: &scene,
                output: Output::create(&folder, &scene, start)?,
                report,
                listener,
            })
        };
        let mut solver: Box<dyn Dynamic> = match scene.method {
            Method::Progressive => {
                let mut statics =
                    Statics::new(&scene, device::backend(gpu.as_ref(), &profile)?, &profile);
                let mut run = begin(statics.on_full_mesh(), listener)?;
                let solved = run.solve(&mut statics, options.preview);
                let outcome =
                    solved.inspect_err(|_| run.keep_last_state(&statics)).and_then(|()| {
                        if options.preview {
                            run.report.work.require_sound_preview()
                        } else {
                            Ok(())
                        }
                    });
                return run.end(outcome).map(|()| folder.clone());
            }
            Method::Cloth(adaptation) => {
                let backend = crate::cloth::Backend::new(gpu.as_ref(), &profile)?;
                Box::new(crate::cloth::Solver::new(&scene, adaptation, backend, &profile)?)
            }
            Method::Mpm(grid) => Box::new(Particles::new(&scene, grid, gpu.as_ref(), &profile)?),
        };
        let mut run = begin(solver.snapshot(), listener)?;
        let outcome = run.simulate(&mut *solver);
        run.end(outcome)?;
        Ok(folder)
    })
}

fn load(options: &Options, listener: Listener) -> Result<Scene> {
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
    scene: &'a Scene,
    output: Output,
    report: Report,
    listener: Listener<'a>,
}

impl Run<'_> {
    fn end(mut self, outcome: Result<()>) -> Result<()> {
        self.report.status = if outcome.is_ok() { Status::Finished } else { Status::Failed };
        self.report.error = outcome.as_ref().err().map(Error::to_string);
        // If the disk is what failed, the first failure is the one to tell.
        outcome.and(self.output.report(&mut self.report))
    }

    fn solve(&mut self, statics: &mut Statics, preview: bool) -> Result<()> {
        self.output.report(&mut self.report)?;
        let fingerprint = Fingerprint::of(self.scene);
        while statics.frame() < self.scene.time.last_frame {
            statics.advance_frame(&mut self.report.work, self.listener)?;
            let (scene, fingerprint) = (self.scene.name.clone(), fingerprint.clone());
            let checkpoint = Checkpoint { scene, fingerprint, solver: statics.save() };
            self.output.checkpoint(statics.frame(), &checkpoint)?;
            self.output.frame(statics.on_full_mesh())?;
            self.output.report(&mut self.report)?;
        }
        self.end_level(statics)?;
        self.output.set_preview(statics.as_previewed());
        if !statics.is_finest() {
            self.output.latest_picture("Preview")?;
        }
        while !statics.is_finest() && !preview {
            statics.refine(&mut self.report.work, self.listener)?;
            self.end_level(statics)?;
        }
        if statics.is_finest() {
            self.output.final_state(&statics.on_full_mesh())?;
        }
        Ok(())
    }

    fn end_level(&mut self, statics: &Statics) -> Result<()> {
        let (level, levels) = (statics.level(), statics.levels());
        self.write_level(statics)?;
        self.output.report(&mut self.report)?;
        (self.listener)(Event::LevelDone {
            level,
            levels,
            report: &self.report.work.levels[level],
        });
        Ok(())
    }

    fn write_level(&mut self, statics: &Statics) -> Result<()> {
        if !statics.is_finest() {
            self.output.prolonged_level(statics.level(), &statics.on_full_mesh())?;
        }
        self.output.level(statics.level(), &statics.on_own_mesh())
    }

    fn keep_last_state(&mut self, statics: &Statics) {
        let notice = match self.output.failed_state(&statics.on_own_mesh()) {
            Ok(path) => format!("the last good state is kept in {}", path.display()),
            Err(error) => format!("the last good state was not kept, since {error}"),
        };
        (self.listener)(Event::Notice(&notice));
    }
}
