//! One scene on both back ends, solve by solve.
//!
//! The CPU's run is an ordinary one. In the GPU's, a second CPU back end is given every call too,
//! so that each stage has both its times, and its error, from identical inputs.

use std::collections::BTreeMap;

use serde::Serialize;

use super::report::Work;
use super::statics::Statics;
use super::{Backend, Listener, Options, device, load};
use crate::agreement::Agreement;
use crate::error::{Error, Result};
use crate::geometry::TriMesh;
use crate::profile::{Device, Profile};
use crate::progressive;
use crate::render::Role;
use crate::scene::start;

#[derive(Serialize)]
pub(crate) struct Comparison {
    pub adapter: String,
    pub cpu: Cost,
    pub gpu: Cost,
    pub stages: BTreeMap<String, StageComparison>,
    /// For each shell, the largest RMS distance between the two runs, in metres.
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

pub(crate) fn compare(options: &Options, listener: Listener) -> Result<Comparison> {
    options.on_threads(|| {
        let scene = load(options, listener)?;
        start::require_clear(&scene)?;
        let gpu = device::choose(&Options { backend: Backend::Gpu, ..options.clone() }, listener)?;
        let gpu = gpu.expect("that back end never falls back");
        let (agreement, [plain, lead, reference]) =
            (Agreement::default(), <[Profile; 3]>::default());
        let twin = progressive::Backend::twin(&gpu, &lead, &reference, &agreement)?;
        let mut runs =
            [Statics::new(&scene, None, &plain), Statics::new(&scene, Some(twin), &lead)];
        let (mut work, mut difference) = (<[Work; 2]>::default(), BTreeMap::new());
        loop {
            let step = match runs[0].frame() < scene.time.last_frame {
                true => Statics::advance_frame,
                false if runs[0].is_finest() || options.preview => break,
                false => Statics::refine,
            };
            for ((run, work), name) in runs.iter_mut().zip(&mut work).zip(["CPU", "GPU"]) {
                step(run, work, listener).map_err(|error| match error {
                    Error::Simulation(what) => Error::Simulation(format!("on the {name}, {what}")),
                    other => other,
                })?;
            }
            let [ours, theirs] = runs.each_ref().map(|run| run.on_full_mesh().bodies);
            for (one, other) in
                ours.into_iter().zip(theirs).filter(|(one, _)| one.role == Role::Shell)
            {
                let largest: &mut f64 = difference.entry(one.name).or_default();
                *largest = largest.max(rms_distance(&one.mesh, &other.mesh));
            }
        }
        let [on_cpu, on_gpu] = work;
        Ok(Comparison {
            adapter: gpu.description(),
            cpu: Cost { seconds: on_cpu.seconds, steps: on_cpu.steps },
            gpu: Cost { seconds: on_gpu.seconds - agreement.seconds_aside(), steps: on_gpu.steps },
            stages: stages(&lead, &reference, &agreement),
            difference,
        })
    })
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
            error: error.map(|error| error.overall()),
            worst_error: error.map(|error| error.worst),
        };
        (name.clone(), stage)
    };
    on_gpu.iter().chain(&on_cpu).map(|(name, time)| compare((name, time.calls))).collect()
}

/// Over the vertices that triangles use, between two placings of one mesh.
fn rms_distance(one: &TriMesh, other: &TriMesh) -> f64 {
    let mut used = one.triangles.as_flattened().to_vec();
    used.sort_unstable();
    used.dedup();
    let squared = |&vertex: &u32| {
        (one.positions[vertex as usize] - other.positions[vertex as usize]).norm_squared()
    };
    (used.iter().map(squared).sum::<f64>() / used.len() as f64).sqrt()
}
