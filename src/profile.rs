//! Time spent in each stage, for the report.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Device {
    Cpu,
    Gpu,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct StageTime {
    pub seconds: f64,
    pub calls: u64,
    pub device: Device,
}

type Stages = BTreeMap<(&'static str, Device), StageTime>;

/// A shared handle: clones add to the same totals.
#[derive(Debug, Clone, Default)]
pub(crate) struct Profile(Arc<Mutex<Stages>>);

impl Profile {
    /// Runs `work` as one call of a stage. Stages do not nest.
    pub fn time<T>(&self, stage: &'static str, device: Device, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add(stage, device, start.elapsed().as_secs_f64(), 1);
        result
    }

    pub fn add(&self, stage: &'static str, device: Device, seconds: f64, calls: u64) {
        let mut stages = self.lock();
        let total =
            stages.entry((stage, device)).or_insert(StageTime { seconds: 0.0, calls: 0, device });
        total.seconds += seconds;
        total.calls += calls;
    }

    /// By name. Where a stage ran on both devices, the CPU's share is `host_` and the name.
    pub fn stages(&self) -> BTreeMap<String, StageTime> {
        let stages = self.lock();
        let name = |stage, device| {
            let shared = device == Device::Cpu && stages.contains_key(&(stage, Device::Gpu));
            format!("{}{stage}", if shared { "host_" } else { "" })
        };
        stages.iter().map(|(&(stage, device), &time)| (name(stage, device), time)).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Stages> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
