//! One scene on both back ends, solve by solve.
//!
//! The CPU's run is an ordinary one. In the GPU's, a second CPU back end is given every call too,
//! so that each stage has both its times, and its error, from identical inputs. MPM takes too many
//! steps for that, and is given one such step after each frame.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::difference::Difference;
use super::dynamics::{self, Dynamic};
use super::particles::Particles;
use super::snapshot::Snapshot;
use super::statics::Statics;
use super::work::Work;
use super::{Asked, Backend, Devices, Listener, RunOptions, load, on_threads};
use crate::agreement::Agreement;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gpu::{Gpu, Traffic};
use crate::profile::{Device, Profile};
use crate::scene::{Adaptation, Grid, Method, Scene, start};
use crate::{cloth, progressive};

#[derive(Serialize)]
pub(crate) struct Comparison {
    pub adapter: String,
    pub cpu: Cost,
    pub gpu: Cost,
    /// Of the GPU's run, with the trials that find the stages' errors.
    pub traffic: Traffic,
    pub stages: BTreeMap<String, StageComparison>,
    /// For each object that is simulated, the largest RMS distance between the two runs, in metres.
    pub difference: BTreeMap<String, f64>,
}

#[derive(Serialize)]
pub(crate) struct Cost {
    pub seconds: f64,
    pub steps: usize,
}

#[derive(Serialize)]
pub(crate) struct StageComparison {
    pub calls: u64,
    pub cpu_seconds: Option<f64>,
    pub gpu_seconds: Option<f64>,
    /// None for a stage whose answer is seen only through another's.
    pub error: Option<f64>,
    pub worst_error: Option<f64>,
}

pub(crate) fn compare(options: &RunOptions, listener: Listener) -> Result<Comparison> {
    on_threads(options.threads, || {
        let scene = load(options, listener)?;
        start::require_clear(&scene)?;
        scene.require_memory(options.preview)?;
        let asked = Asked::new(Backend::Gpu, options.adapter.as_deref());
        let choice = Devices::default().choose(&scene, asked, listener)?;
        let gpu = choice.gpu.expect("that back end never falls back");
        gpu.time_stages();
        let mut race = Race { work: [None, Some(&gpu)].map(Work::on), ..Race::default() };
        match scene.method {
            Method::Progressive => race.statics(&scene, &gpu, options.preview, listener)?,
            Method::Cloth(adaptation) => race.cloth(&scene, adaptation, &gpu, listener)?,
            Method::Mpm(grid) => race.particles(&scene, grid, &gpu, listener)?,
        }
        let Race { work: [on_cpu, on_gpu], agreement, lead, reference, difference } = race;
        let traffic = on_gpu.traffic().expect("it has a GPU");
        Ok(Comparison {
            adapter: gpu.description(),
            cpu: Cost { seconds: on_cpu.seconds, steps: on_cpu.steps },
            gpu: Cost { seconds: on_gpu.seconds - agreement.seconds_aside(), steps: on_gpu.steps },
            // The host has also done the twins' work.
            traffic: Traffic { host_seconds: None, ..traffic },
            stages: stages(&lead, &reference, &agreement),
            difference,
        })
    })
}

#[derive(Default)]
struct Race {
    /// Of the CPU's run, and of the GPU's.
    work: [Work; 2],
    agreement: Agreement,
    /// The stages that had identical inputs: the GPU's, and the CPU's.
    lead: Profile,
    reference: Profile,
    difference: BTreeMap<String, f64>,
}

impl Race {
    fn statics(
        &mut self,
        scene: &Arc<Scene>,
        gpu: &Gpu,
        preview: bool,
        listener: Listener,
    ) -> Result<()> {
        let twin =
            progressive::Backend::twin(gpu, scene, [&self.lead, &self.reference], &self.agreement)?;
        let mut runs = [
            Statics::new(scene, None, &Profile::default()),
            Statics::new(scene, Some(twin), &self.lead),
        ];
        gpu.compile()?;
        let start = runs[0].on_full_mesh();
        while runs[0].frame() < scene.time.last_frame || !(runs[0].is_finest() || preview) {
            self.advance(&mut runs, |run, work| run.advance(work, listener, &Cancel::new()))?;
            self.measure(&start, runs.each_ref().map(Statics::on_full_mesh));
        }
        Ok(())
    }

    fn cloth(
        &mut self,
        scene: &Arc<Scene>,
        adaptation: Adaptation,
        gpu: &Gpu,
        listener: Listener,
    ) -> Result<()> {
        let unused = Profile::default();
        let twin =
            cloth::Backend::twin(gpu, adaptation, [&self.lead, &self.reference], &self.agreement)?;
        let mut runs = [
            cloth::Solver::new(scene, adaptation, cloth::Backend::cpu(&unused), &unused)?,
            cloth::Solver::new(scene, adaptation, twin, &self.lead)?,
        ];
        gpu.compile()?;
        let start = runs[0].snapshot();
        for _ in 0..scene.time.last_frame {
            self.advance(&mut runs, |run, work| {
                dynamics::advance(run, scene, work, listener, &Cancel::new()).map(drop)
            })?;
            self.measure(&start, runs.each_ref().map(cloth::Solver::snapshot));
        }
        Ok(())
    }

    fn particles(
        &mut self,
        scene: &Arc<Scene>,
        grid: Grid,
        gpu: &Gpu,
        listener: Listener,
    ) -> Result<()> {
        let start = |gpu| Particles::new(scene, grid, gpu, &Profile::default());
        let mut runs = [start(None)?, start(Some(gpu))?];
        gpu.compile()?;
        let start = runs[0].snapshot();
        for _ in 0..scene.time.last_frame {
            self.advance(&mut runs, |run, work| {
                dynamics::advance(run, scene, work, listener, &Cancel::new()).map(drop)
            })?;
            runs[1].solver.probe([&self.lead, &self.reference], &self.agreement)?;
            self.measure(&start, runs.each_ref().map(Particles::snapshot));
        }
        Ok(())
    }

    fn advance<T>(
        &mut self,
        runs: &mut [T; 2],
        mut step: impl FnMut(&mut T, &mut Work) -> Result<()>,
    ) -> Result<()> {
        runs.iter_mut().zip(&mut self.work).zip(["CPU", "GPU"]).try_for_each(
            |((run, work), name)| {
                step(run, work).map_err(|error| match error {
                    Error::Simulation(what) => Error::Simulation(format!("on the {name}, {what}")),
                    other => other,
                })
            },
        )
    }

    fn measure(&mut self, start: &Snapshot, now: [Snapshot; 2]) {
        for own in Difference::between(start, now.each_ref()) {
            let largest = self.difference.entry(own.name.clone()).or_default();
            *largest = largest.max(own.distance());
        }
    }
}

/// Those that either back end has. The rest of the solver is the same code in both runs.
fn stages(
    lead: &Profile,
    reference: &Profile,
    agreement: &Agreement,
) -> BTreeMap<String, StageComparison> {
    let (on_cpu, mut on_gpu) = (reference.stages(), lead.stages());
    on_gpu.retain(|_, time| time.device == Device::Gpu);
    let compare = |(name, calls): (&String, u64)| {
        let error = agreement.error(name);
        let stage = StageComparison {
            calls,
            cpu_seconds: on_cpu.get(name).map(|time| time.seconds),
            gpu_seconds: on_gpu.get(name).map(|time| time.seconds),
            error: error.as_ref().map(|error| error.overall()),
            worst_error: error.map(|error| error.worst),
        };
        (name.clone(), stage)
    };
    on_gpu.iter().chain(&on_cpu).map(|(name, time)| compare((name, time.calls))).collect()
}
