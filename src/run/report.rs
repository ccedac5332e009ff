//! How a run went: the contents of `report.json`.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::gpu::{Counters, Gpu, Traffic};
use crate::io::results::LAYOUT;
use crate::profile::{Device, Profile, StageTime};
use crate::progressive::{Ending, Solved, Solver};
use crate::scene::Scene;

#[derive(Serialize)]
pub(super) struct Report {
    format: u32,
    program: &'static str,
    scene: String,
    pub status: Status,
    pub error: Option<String>,
    backend: Device,
    adapter: Option<String>,
    threads: usize,
    resumed_from: Option<usize>,
    seconds: Seconds,
    #[serde(flatten)]
    pub work: Work,
    stages: BTreeMap<String, StageTime>,
    #[serde(rename = "gpu")]
    traffic: Option<Traffic>,
    /// With its counters, and the steps, at the end of the set-up.
    #[serde(skip)]
    gpu: Option<(Gpu, Counters, usize)>,
    #[serde(skip)]
    profile: Profile,
    #[serde(skip)]
    begun: Instant,
    /// The total of the run that this one goes on from.
    #[serde(skip)]
    earlier_seconds: f64,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Status {
    Finished,
    /// Written while the run goes on, so that it is true whenever and however the run is stopped.
    Interrupted,
    Failed,
}

/// What the solver has done.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Work {
    #[serde(skip)]
    pub seconds: f64,
    pub steps: usize,
    pub particle_steps: u64,
    pub pressure_iterations: u64,
    #[serde(default)]
    pub linear_iterations: usize,
    pub levels: Vec<LevelReport>,
}

#[derive(Default, Serialize, Deserialize)]
struct Seconds {
    total: f64,
    setup: f64,
    solve: f64,
    output: f64,
}

/// All the solves on one level. The residual and the ending are those of the last.
#[derive(Serialize, Deserialize)]
pub(crate) struct LevelReport {
    pub level: usize,
    pub vertices: usize,
    pub seconds: f64,
    pub expansion_seconds: f64,
    pub iterations: usize,
    pub host_iterations: usize,
    pub linear_iterations: usize,
    pub residual: f64,
    pub ending: Ending,
    pub restarted: bool,
    /// Every frame whose solve neither converged nor settled.
    pub short_frames: Vec<ShortFrame>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ShortFrame {
    pub frame: usize,
    pub ending: Ending,
    pub residual: f64,
}

impl Work {
    pub fn add(&mut self, latest: LevelReport) {
        self.steps += latest.iterations;
        match self.levels.iter_mut().find(|level| level.level == latest.level) {
            Some(level) => level.add(latest),
            None => self.levels.push(latest),
        }
    }

    /// Why the preview is not to be trusted, if so.
    pub fn require_sound_preview(&self) -> Result<()> {
        let short = self.levels.first().map_or(&[][..], |level| &level.short_frames);
        let Some(ShortFrame { frame, residual, .. }) = short.first() else { return Ok(()) };
        let others = match short.len() - 1 {
            0 => String::new(),
            more => format!(", as did {more} more (see `short_frames` in report.json)"),
        };
        Err(Error::Simulation(format!(
            "the preview of frame {frame} fell short of equilibrium with the residual at {residual:.2e}{others}; everything is written, so refine it, or apply the loads over more frames"
        )))
    }
}

impl Report {
    /// At the end of the set-up.
    pub fn new(scene: &Scene, gpu: Option<&Gpu>, profile: &Profile, begun: Instant) -> Self {
        Self {
            format: LAYOUT,
            program: concat!("plica ", env!("CARGO_PKG_VERSION")),
            scene: scene.name.clone(),
            status: Status::Interrupted,
            error: None,
            backend: if gpu.is_some() { Device::Gpu } else { Device::Cpu },
            adapter: gpu.map(Gpu::description),
            threads: rayon::current_num_threads(),
            resumed_from: None,
            seconds: Seconds { setup: begun.elapsed().as_secs_f64(), ..Seconds::default() },
            stages: BTreeMap::new(),
            work: Work::default(),
            traffic: None,
            gpu: gpu.map(|gpu| (gpu.clone(), gpu.counters(), 0)),
            profile: profile.clone(),
            begun,
            earlier_seconds: 0.0,
        }
    }

    /// Takes over the work and the seconds of an earlier report, if that can be read.
    pub fn go_on_from(&mut self, json: &str, frame: usize) {
        #[derive(Deserialize)]
        struct Earlier {
            seconds: Seconds,
            #[serde(flatten)]
            work: Work,
        }
        self.resumed_from = Some(frame);
        if let Ok(Earlier { seconds, work }) = serde_json::from_str(json) {
            self.work = Work { seconds: seconds.solve, ..work };
            self.gpu.iter_mut().for_each(|own| own.2 = self.work.steps);
            self.seconds.setup += seconds.setup;
            self.earlier_seconds = seconds.total;
        }
    }

    /// Brought up to this moment. Whatever is neither setup nor solving is output.
    pub fn json(&mut self) -> String {
        let seconds = &mut self.seconds;
        seconds.total = self.earlier_seconds + self.begun.elapsed().as_secs_f64();
        seconds.solve = self.work.seconds;
        seconds.output = seconds.total - seconds.setup - seconds.solve;
        self.stages = self.profile.stages();
        self.traffic = self
            .gpu
            .as_ref()
            .map(|(gpu, start, steps)| gpu.traffic(start, self.work.steps - steps));
        serde_json::to_string_pretty(self).expect("keys are strings") + "\n"
    }
}

impl LevelReport {
    pub(super) fn new(solver: &Solver, seconds: f64, solved: &Solved) -> Self {
        let &Solved {
            expansion_seconds,
            iterations,
            host_iterations,
            linear_iterations,
            residual,
            ending,
            restarted,
            ..
        } = solved;
        let is_short = !matches!(ending, Ending::Converged | Ending::Settled);
        let short = is_short.then(|| ShortFrame { frame: solver.state().frame, ending, residual });
        Self {
            level: solver.state().level,
            vertices: solver.level_vertices(),
            short_frames: short.into_iter().collect(),
            seconds,
            expansion_seconds,
            iterations,
            host_iterations,
            linear_iterations,
            residual,
            ending,
            restarted,
        }
    }

    fn add(&mut self, mut later: Self) {
        later.short_frames.splice(..0, self.short_frames.drain(..));
        *self = Self {
            seconds: self.seconds + later.seconds,
            expansion_seconds: self.expansion_seconds + later.expansion_seconds,
            iterations: self.iterations + later.iterations,
            host_iterations: self.host_iterations + later.host_iterations,
            linear_iterations: self.linear_iterations + later.linear_iterations,
            restarted: self.restarted || later.restarted,
            ..later
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene;

    #[test]
    fn a_frame_that_fell_short_outlives_later_ones_that_did_not() {
        let scene = scene::load("drape", &["shell.sheet.shape.edge=0.1".into()]).unwrap();
        let (mut solver, mut work) =
            (Solver::new(&scene, None, &Profile::default()), Work::default());
        for ending in [Ending::Settled, Ending::Stalled, Ending::Converged] {
            assert_eq!(work.require_sound_preview().is_ok(), ending != Ending::Converged);
            let solved = Solved { ending, ..solver.advance_frame(&mut |_| Ok(())).unwrap() };
            work.add(LevelReport::new(&solver, 1.0, &solved));
        }
        let level = serde_json::to_value(&work.levels[0]).unwrap();
        assert_eq!(level["ending"], "converged");
        assert_eq!(level["short_frames"].as_array().unwrap().len(), 1);
        assert_eq!(level["short_frames"][0]["ending"], "stalled");
        let error = work.require_sound_preview().unwrap_err();
        assert!(matches!(error, Error::Simulation(text) if text.contains("frame 2")));
    }
}
