//! One workload at one size, timed on each back end.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::Workload;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gpu::{Adapter, Gpu, Traffic};
use crate::profile::{Device, Profile, StageTime};
use crate::run::snapshot::Snapshot;
use crate::run::{Difference, Engine, Stages, auto};
use crate::scene::Scene;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Row {
    pub workload: String,
    pub size: f64,
    pub status: Status,
    pub error: Option<String>,
    pub count: Option<usize>,
    pub unit: String,
    pub cpu: Option<Timing>,
    pub gpu: Option<Timing>,
    /// The CPU's seconds over the GPU's.
    pub ratio: Option<f64>,
    /// The RMS distance between the two results, over how far the matter has moved.
    pub difference: Option<f64>,
    /// What `--backend auto` takes for it, of the CPU and this adapter.
    pub auto: Option<Device>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Done,
    /// The back ends end further apart than rounding explains.
    Differs,
    Failed,
    /// It was stopped, or not begun.
    #[default]
    OutOfTime,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Timing {
    /// Of solving.
    pub seconds: f64,
    pub setup_seconds: f64,
    pub steps: usize,
    pub particle_steps: u64,
    /// Of conjugate gradients.
    pub linear_iterations: u64,
    pub stages: BTreeMap<String, StageTime>,
    /// The seconds that are left if the kernels take none.
    pub floor_seconds: Option<f64>,
    pub traffic: Option<Traffic>,
}

/// What a row is timed on.
pub(crate) struct Backends {
    pub cpu: bool,
    pub gpu: Option<Adapter>,
}

impl Row {
    pub fn new(workload: &Workload, size: f64) -> Self {
        Self { workload: workload.name.into(), size, unit: workload.unit.name(), ..Self::default() }
    }

    /// `tell` hears of it after each back end, so that a crash of the second spares the first.
    pub fn measure(
        &mut self,
        workload: &Workload,
        overrides: &[String],
        backends: &Backends,
        tell: impl Fn(&Self) -> Result<()>,
    ) -> Result<()> {
        let scene = workload.scene(self.size, overrides)?;
        let mut runs = vec![];
        for adapter in
            backends.cpu.then_some(None).into_iter().chain(backends.gpu.as_ref().map(Some))
        {
            let (timing, [start, end]) = time(&scene, adapter)?;
            *(if adapter.is_some() { &mut self.gpu } else { &mut self.cpu }) = Some(timing);
            self.count = Some(workload.unit.count(&scene, &start));
            runs.push([start, end]);
            tell(self)?;
        }
        self.auto = backends.gpu.as_ref().map(|adapter| {
            auto::choose(&scene, || std::slice::from_ref(adapter))
                .0
                .map_or(Device::Cpu, |_| Device::Gpu)
        });
        self.ratio = self.cpu.as_ref().zip(self.gpu.as_ref()).map(|(a, b)| a.seconds / b.seconds);
        if let [[start, on_cpu], [_, on_gpu]] = &runs[..] {
            let each = Difference::between(start, [on_cpu, on_gpu]).into_iter();
            let shares =
                each.map(|object| object.distance() / object.travel().max(f64::MIN_POSITIVE));
            self.difference = shares.reduce(f64::max);
        }
        let differs = self.difference.is_some_and(|share| share > workload.tolerance);
        self.status = if differs { Status::Differs } else { Status::Done };
        Ok(())
    }
}

/// With the start and the end.
fn time(scene: &Arc<Scene>, adapter: Option<&Adapter>) -> Result<(Timing, [Snapshot; 2])> {
    let (begun, profile) = (Instant::now(), Profile::default());
    let gpu = adapter.map(Gpu::open).transpose()?;
    let mut engine = Engine::metered(scene, Stages::on(gpu.as_ref()), &profile)?;
    let (setup_seconds, start) = (begun.elapsed().as_secs_f64(), engine.snapshot());
    engine.finish(&Cancel::new())?;
    let work = &engine.work;
    let (traffic, of_levels) =
        (work.traffic(), work.levels.iter().map(|level| level.linear_iterations));
    let timing = Timing {
        seconds: work.seconds,
        setup_seconds,
        steps: work.steps,
        particle_steps: work.particle_steps,
        linear_iterations: (work.linear_iterations + of_levels.sum::<usize>()) as u64
            + work.pressure_iterations,
        stages: profile.stages(),
        floor_seconds: traffic.as_ref().and_then(|traffic| traffic.floor_seconds(work.steps)),
        traffic,
    };
    Ok((timing, [start, engine.snapshot()]))
}
