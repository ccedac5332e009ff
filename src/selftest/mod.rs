//! Whether an adapter can be trusted: every kernel is compiled on it, and every stage is compared
//! with its twin on the CPU.

mod checks;
mod primitives;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::agreement::Agreement;
use crate::error::{Error, Result};
use crate::gpu::{Adapter, Gpu, Poison};
use checks::{CHECKS, Check};

/// For one wait. A software driver may compile a dozen kernels within it.
const PATIENCE: Duration = Duration::from_secs(120);

/// Of one check.
#[derive(Debug, Serialize)]
pub(crate) struct Outcome {
    pub name: &'static str,
    pub passed: bool,
    pub seconds: f64,
    /// Why it could not be run to its end.
    pub error: Option<String>,
    /// In the order in which they run, so that the first to fail is where to look.
    pub stages: Vec<Stage>,
    /// How often each kernel ran.
    #[serde(skip)]
    pub launched: BTreeMap<String, u64>,
    #[serde(skip)]
    has_hung: bool,
}

#[derive(Debug, Serialize)]
pub(crate) struct Stage {
    pub name: &'static str,
    pub passed: bool,
    pub error: f64,
    pub limit: f64,
    /// Those behind its answer.
    pub kernels: BTreeSet<String>,
}

pub(crate) enum Event<'a> {
    Began(&'static str),
    Ended(&'a Outcome),
}

/// `poisoned` names a kernel that is to do nothing, which shows that the test can fail.
pub(crate) fn run(
    adapter: &Adapter,
    poisoned: Option<&str>,
    mut listener: impl FnMut(Event) -> Result<()>,
) -> Result<Vec<Outcome>> {
    let poison = poisoned.map_or(Poison::Buffers, |name| Poison::Kernel(name.into()));
    let (mut gpu, mut outcomes) = (Gpu::open(adapter)?, vec![]);
    for check in CHECKS {
        listener(Event::Began(check.name))?;
        let outcome = judge(check, &mut gpu, poison.clone());
        listener(Event::Ended(&outcome))?;
        // Nothing else would get its turn on that adapter.
        if outcomes.push_mut(outcome).has_hung {
            break;
        }
    }
    match poisoned.filter(|&name| {
        !outcomes.iter().any(|outcome| outcome.launched.contains_key(name) || !outcome.passed)
    }) {
        None => Ok(outcomes),
        Some(name) => Err(Error::Input(format!(
            "there is no kernel `{name}`; give `--poison` one that `--json` lists, such as `gpu/sort::scatter`"
        ))),
    }
}

/// A device that an earlier check has lost is opened again. If it cannot be, the check fails on the lost one.
fn judge(check: &Check, gpu: &mut Gpu, poison: Poison) -> Outcome {
    if let Some(Ok(fresh)) = gpu.is_lost().then(|| Gpu::open(gpu.adapter())) {
        *gpu = fresh;
    }
    let gpu = &gpu.poisoned(poison);
    gpu.limit_waits(PATIENCE);
    let (begun, agreement) = (Instant::now(), Agreement::tracing(gpu));
    // A wrong kernel may give the host a number that is no index.
    let ran = catch_unwind(AssertUnwindSafe(|| check.run(gpu, &agreement)));
    let ran = ran.unwrap_or_else(|_| Err(gpu.failure("the host cannot use an answer")));
    let error = ran.err().filter(|error| !matches!(error, Error::Interrupted)).map(|error| {
        let cause = gpu.first_failure().map_or_else(|| error.to_string(), String::from);
        match agreement.unseen_kernels().join(", ") {
            kernels if kernels.is_empty() => cause,
            kernels => format!("{cause}; the last kernels were {kernels}"),
        }
    });
    let stages = Vec::from_iter(agreement.stages().into_iter().map(|(name, found)| {
        let (error, limit) = (found.overall(), check.limit(name));
        Stage { name, passed: error <= limit, error, limit, kernels: found.kernels }
    }));
    Outcome {
        name: check.name,
        passed: error.is_none() && stages.iter().all(|stage| stage.passed),
        seconds: begun.elapsed().as_secs_f64(),
        launched: gpu.launches(),
        has_hung: gpu.has_hung(),
        error,
        stages,
    }
}
