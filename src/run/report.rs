//! How a run went: the contents of `report.json`.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::device::Choice;
use super::work::Work;
use crate::gpu::{Gpu, Traffic};
use crate::io::results::{LAYOUT, PROGRAM};
use crate::profile::{Device, Profile, StageTime};
use crate::scene::Scene;

#[derive(Serialize)]
pub(super) struct Report {
    format: u32,
    program: &'static str,
    scene: String,
    pub status: Status,
    pub error: Option<String>,
    backend: Device,
    backend_reason: String,
    adapter: Option<String>,
    threads: usize,
    resumed_from: Option<usize>,
    seconds: Seconds,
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

#[derive(Default, Serialize, Deserialize)]
struct Seconds {
    total: f64,
    setup: f64,
    solve: f64,
    output: f64,
}

impl Report {
    /// At the end of the set-up.
    pub fn new(scene: &Scene, choice: &Choice, profile: &Profile, begun: Instant) -> Self {
        let gpu = choice.gpu.as_ref();
        Self {
            format: LAYOUT,
            program: PROGRAM,
            scene: scene.name.clone(),
            status: Status::Interrupted,
            error: None,
            backend: if gpu.is_some() { Device::Gpu } else { Device::Cpu },
            backend_reason: choice.reason.clone(),
            adapter: gpu.map(Gpu::description),
            threads: rayon::current_num_threads(),
            resumed_from: None,
            seconds: Seconds { setup: begun.elapsed().as_secs_f64(), ..Seconds::default() },
            profile: profile.clone(),
            begun,
            earlier_seconds: 0.0,
        }
    }

    /// Takes over the work and the seconds of an earlier report, if that can be read.
    pub fn go_on_from(&mut self, json: &str, frame: usize, work: &mut Work) {
        #[derive(Deserialize)]
        struct Earlier {
            seconds: Seconds,
            #[serde(flatten)]
            work: Work,
        }
        self.resumed_from = Some(frame);
        if let Ok(Earlier { seconds, work: earlier }) = serde_json::from_str(json) {
            work.go_on_from(earlier, seconds.solve);
            self.seconds.setup += seconds.setup;
            self.earlier_seconds = seconds.total;
        }
    }

    /// Brought up to this moment. Whatever is neither setup nor solving is output.
    pub fn json(&mut self, work: &Work) -> String {
        #[derive(Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            report: &'a Report,
            #[serde(flatten)]
            work: &'a Work,
            stages: BTreeMap<String, StageTime>,
            gpu: Option<Traffic>,
        }
        let seconds = &mut self.seconds;
        seconds.total = self.earlier_seconds + self.begun.elapsed().as_secs_f64();
        seconds.solve = work.seconds;
        seconds.output = seconds.total - seconds.setup - seconds.solve;
        let whole =
            Whole { stages: self.profile.stages(), gpu: work.traffic(), report: self, work };
        serde_json::to_string_pretty(&whole).expect("keys are strings") + "\n"
    }
}
