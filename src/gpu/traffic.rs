//! What a device has been asked to do.

use std::collections::BTreeMap;

use serde::Serialize;

use super::stopwatch::KernelTime;

/// Since the device was opened.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Counters {
    pub dispatches: u64,
    pub submissions: u64,
    /// Times that the host waited for data.
    pub readbacks: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
    /// How many were created.
    pub buffers: u64,
    pub pipelines: u64,
    /// The most that all buffers held at once.
    pub peak_bytes: u64,
    #[serde(skip)]
    pub(super) live_bytes: u64,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Traffic {
    #[serde(flatten)]
    pub totals: Counters,
    pub per_step: PerStep,
    pub kernels: BTreeMap<String, KernelTime>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct PerStep {
    pub dispatches: f64,
    pub readbacks: f64,
    pub bytes_up: f64,
    pub bytes_down: f64,
}

impl Counters {
    /// The mean of the steps since `start`.
    pub(super) fn per_step(&self, start: &Self, steps: usize) -> PerStep {
        let mean =
            |count: fn(&Self) -> u64| (count(self) - count(start)) as f64 / steps.max(1) as f64;
        PerStep {
            dispatches: mean(|own| own.dispatches),
            readbacks: mean(|own| own.readbacks),
            bytes_up: mean(|own| own.bytes_up),
            bytes_down: mean(|own| own.bytes_down),
        }
    }
}
