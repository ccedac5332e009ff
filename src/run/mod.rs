//! The frame loop: a scene goes in, a solver is stepped, and results come out.

mod compare;
mod device;
mod options;
mod output;
mod report;
mod snapshot;
mod statics;

use std::path::PathBuf;
use std::time::Instant;

use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::profile::Profile;
use crate::progressive::{self, Progress};
use crate::scene::{self, Scene};
pub(crate) use compare::{Comparison, Cost, compare};
pub use options::{Backend, Options};
use output::Output;
pub(crate) use report::LevelReport;
use report::{Report, Status};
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
        let folder = options.folder(&scene);
        if let Some(conflicts) = scene::start::conflicts(&scene) {
            let shown = match output::show_conflicts(&folder, &scene, &conflicts.mesh) {
                Ok(path) => format!("the triangles at fault are in {}", path.display()),
                Err(error) => format!("the triangles at fault were not saved, since {error}"),
            };
            return Err(conflicts.refusal(&scene, &shown));
        }
        let gpu = device::choose(options, listener)?;
        let output = Output::create(&folder, &scene)?;
        let profile = Profile::default();
        let report = Report::new(&scene, gpu.as_ref(), &profile, begun);
        Run { scene: &scene, output, report, listener }.carry_out(
            gpu.as_ref(),
            &profile,
            options.preview,
        )?;
        Ok(folder)
    })
}

fn load(options: &Options, listener: Listener) -> Result<Scene> {
    let scene = scene::load(&options.scene, &options.overrides)?;
    scene.notices.iter().for_each(|notice| listener(Event::Notice(notice)));
    Ok(scene)
}

struct Run<'a> {
    scene: &'a Scene,
    output: Output<'a>,
    report: Report,
    listener: Listener<'a>,
}

impl Run<'_> {
    fn carry_out(mut self, gpu: Option<&Gpu>, profile: &Profile, preview: bool) -> Result<()> {
        self.output.report(&mut self.report)?;
        let backend = gpu.map(|gpu| progressive::Backend::gpu(gpu, profile)).transpose();
        let outcome = backend.and_then(|backend| {
            let mut statics = Statics::new(self.scene, backend, profile);
            self.report.end_setup();
            self.solve(&mut statics, preview).inspect_err(|_| self.keep_last_state(&statics))
        });
        self.report.status = if outcome.is_ok() { Status::Finished } else { Status::Failed };
        self.report.error = outcome.as_ref().err().map(Error::to_string);
        // If the disk is what failed, the first failure is the one to tell.
        outcome.and(self.output.report(&mut self.report))
    }

    fn solve(&mut self, statics: &mut Statics, preview: bool) -> Result<()> {
        self.output.frame(statics.on_full_mesh())?;
        while statics.frame() < self.scene.time.last_frame {
            statics.advance_frame(&mut self.report.work, self.listener)?;
            self.output.frame(statics.on_full_mesh())?;
            self.output.report(&mut self.report)?;
        }
        self.end_level(statics)?;
        if !statics.is_finest() {
            self.output.preview_picture()?;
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
        self.output.level(level, &statics.on_own_mesh())?;
        self.output.report(&mut self.report)?;
        (self.listener)(Event::LevelDone {
            level,
            levels,
            report: &self.report.work.levels[level],
        });
        Ok(())
    }

    fn keep_last_state(&mut self, statics: &Statics) {
        let notice = match self.output.failed_state(&statics.on_own_mesh()) {
            Ok(path) => format!("the last good state is kept in {}", path.display()),
            Err(error) => format!("the last good state was not kept, since {error}"),
        };
        (self.listener)(Event::Notice(&notice));
    }
}
