//! What a device has been asked to do.

use std::collections::BTreeMap;
use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

use super::stopwatch::KernelTime;

/// What a fast card and its driver take for a launch and for a readback, and what its bus moves.
const SECONDS_A_LAUNCH: f64 = 5e-6;
const SECONDS_A_READBACK: f64 = 50e-6;
const BYTES_A_SECOND: f64 = 10e9;

/// What passes between the host and the device.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Exchange<T = u64> {
    pub dispatches: T,
    /// Times that the host waited for data.
    pub readbacks: T,
    pub bytes_up: T,
    pub bytes_down: T,
}

/// Since the run began.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Counters {
    #[serde(flatten)]
    pub exchange: Exchange,
    pub submissions: u64,
    /// How many were created.
    pub buffers: u64,
    pub pipelines: u64,
    /// The most that all buffers held at once.
    pub peak_bytes: u64,
    #[serde(skip)]
    pub(super) live_bytes: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Traffic {
    #[serde(flatten)]
    pub totals: Counters,
    pub per_step: Exchange<f64>,
    /// Of safe expansion, which is in no step.
    pub expansion: Exchange,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host_seconds: Option<f64>,
    pub kernels: BTreeMap<String, KernelTime>,
}

impl Traffic {
    /// The kernels, the slowest first.
    pub fn slowest(&self) -> Vec<(&String, &KernelTime)> {
        let mut all = Vec::from_iter(&self.kernels);
        all.sort_by(|a, b| b.1.seconds.unwrap_or(0.0).total_cmp(&a.1.seconds.unwrap_or(0.0)));
        all
    }

    /// What a solve of so many steps would take if the kernels took no time.
    pub fn floor_seconds(&self, steps: usize) -> Option<f64> {
        let exchanges = steps as f64 * self.per_step.seconds() + self.expansion.over(1).seconds();
        Some(self.host_seconds? + exchanges)
    }
}

impl Exchange {
    /// The mean for one of so many steps.
    pub fn over(self, steps: usize) -> Exchange<f64> {
        self.zip(self, |count, _| count as f64 / steps.max(1) as f64)
    }

    fn zip<T>(self, other: Self, join: impl Fn(u64, u64) -> T) -> Exchange<T> {
        Exchange {
            dispatches: join(self.dispatches, other.dispatches),
            readbacks: join(self.readbacks, other.readbacks),
            bytes_up: join(self.bytes_up, other.bytes_up),
            bytes_down: join(self.bytes_down, other.bytes_down),
        }
    }
}

impl Exchange<f64> {
    fn seconds(&self) -> f64 {
        SECONDS_A_LAUNCH * self.dispatches
            + SECONDS_A_READBACK * self.readbacks
            + (self.bytes_up + self.bytes_down) / BYTES_A_SECOND
    }
}

impl Add for Exchange {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, u64::add)
    }
}

impl Sub for Exchange {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, u64::sub)
    }
}
