//! One run's use of a device: what it asked for, what that cost, and how it failed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use super::device::{Device, OUT_OF_MEMORY};
use super::host_clock::HostClock;
use super::stopwatch::{KernelTime, Stopwatch};
use super::{Adapter, Counters, Kernel};
use crate::error::{Error, Result};

/// A shared handle: clones count together.
#[derive(Clone)]
pub(crate) struct Gpu(Arc<Context>);

struct Context {
    device: Arc<Device>,
    poison: Poison,
    /// The cause of the first failure.
    failure: OnceLock<String>,
    times_stages: AtomicBool,
    /// The longest wait, and whether one has been longer.
    patience: OnceLock<Duration>,
    has_hung: AtomicBool,
    counters: Mutex<Counters>,
    stopwatch: Mutex<Stopwatch>,
    host_clock: HostClock,
    wanted: Mutex<Vec<Kernel>>,
}

/// What is spoilt on purpose, so that a test notices work that is left undone.
#[derive(Debug, Clone)]
pub(crate) enum Poison {
    Nothing,
    /// A buffer is all NaN until a kernel fills it.
    Buffers,
    /// The kernel of this name also does nothing.
    Kernel(String),
}

impl Gpu {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        Self::try_open(adapter).map_err(|cause| adapter.failure(&cause))
    }

    /// The same, with the bare cause of a failure.
    pub fn try_open(adapter: &Adapter) -> std::result::Result<Self, String> {
        Ok(Self::on(Arc::new(Device::open(adapter)?), Poison::Nothing))
    }

    pub(super) fn on(device: Arc<Device>, poison: Poison) -> Self {
        Self(Arc::new(Context {
            stopwatch: Mutex::new(Stopwatch::new(&device.raw)),
            device,
            poison,
            failure: OnceLock::new(),
            times_stages: false.into(),
            patience: OnceLock::new(),
            has_hung: false.into(),
            counters: Mutex::default(),
            host_clock: HostClock::default(),
            wanted: Mutex::default(),
        }))
    }

    /// The same device with its compiled kernels, for another run.
    pub fn afresh(&self) -> Self {
        self.poisoned(self.0.poison.clone())
    }

    pub fn poisoned(&self, poison: Poison) -> Self {
        Self::on(self.0.device.clone(), poison)
    }

    pub fn adapter(&self) -> &Adapter {
        &self.0.device.adapter
    }

    /// The adapter and the API in use.
    pub fn description(&self) -> String {
        self.adapter().description()
    }

    /// The most bytes in one buffer.
    pub fn binding_limit(&self) -> usize {
        self.0.device.binding_limit
    }

    /// From now on the host waits at the end of every stage, so that each one's time is its own.
    pub fn time_stages(&self) {
        self.0.times_stages.store(true, Ordering::Relaxed);
    }

    /// From now on a wait that is longer fails.
    pub fn limit_waits(&self, patience: Duration) {
        self.0.patience.get_or_init(|| patience);
    }

    pub fn has_hung(&self) -> bool {
        self.0.has_hung.load(Ordering::Relaxed)
    }

    pub fn counters(&self) -> Counters {
        *self.count()
    }

    /// How often each kernel has been submitted.
    pub fn launches(&self) -> BTreeMap<String, u64> {
        self.stopwatch().times().into_iter().map(|(name, time)| (name, time.launches)).collect()
    }

    /// Waits for their timestamps.
    pub fn kernel_times(&self) -> BTreeMap<String, KernelTime> {
        let mut stopwatch = self.stopwatch();
        // A device that has failed still has its earlier times, and its failure is told elsewhere.
        let _ = stopwatch.collect(self);
        stopwatch.times()
    }

    pub fn host_clock(&self) -> &HostClock {
        &self.0.host_clock
    }

    pub fn failure(&self, cause: impl ToString) -> Error {
        let cause = cause.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
        self.0.failure.get_or_init(|| cause.clone());
        self.adapter().failure(&cause)
    }

    pub fn first_failure(&self) -> Option<&str> {
        self.0.failure.get().map(String::as_str)
    }

    /// Whether the driver has given the device up, so that it can serve no other run.
    pub fn is_lost(&self) -> bool {
        self.0.device.fault().is_some()
    }

    pub(super) fn shared_device(&self) -> &Device {
        &self.0.device
    }

    pub(super) fn device(&self) -> &wgpu::Device {
        &self.0.device.raw
    }

    pub(super) fn queue(&self) -> &wgpu::Queue {
        &self.0.device.queue
    }

    pub(super) fn poison(&self) -> &Poison {
        &self.0.poison
    }

    pub(super) fn times_stages(&self) -> bool {
        self.0.times_stages.load(Ordering::Relaxed)
    }

    pub(super) fn count(&self) -> MutexGuard<'_, Counters> {
        self.0.counters.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn stopwatch(&self) -> MutexGuard<'_, Stopwatch> {
        self.0.stopwatch.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The kernels to compile ahead.
    pub(super) fn wanted(&self) -> MutexGuard<'_, Vec<Kernel>> {
        self.0.wanted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.0.device.fault() {
            None => Ok(()),
            // Buffers that could not be made are counted too.
            Some(OUT_OF_MEMORY) => Err(self.failure(format_args!(
                "{OUT_OF_MEMORY}, as the scene needs at least {} MiB there",
                self.counters().peak_bytes.div_ceil(1 << 20)
            ))),
            Some(fault) => Err(self.failure(fault)),
        }
    }

    /// Blocks until all that was submitted is done.
    pub(super) fn wait(&self) -> Result<()> {
        self.check()?;
        let waited =
            self.host_clock().leave_out(|| self.0.device.wait(self.0.patience.get().copied()));
        self.check()?;
        if waited.map_err(|cause| self.failure(cause))? {
            return Ok(());
        }
        // Dropping the device would wait for it.
        std::mem::forget(self.0.device.clone());
        self.0.has_hung.store(true, Ordering::Relaxed);
        Err(self.failure("it hangs in a kernel"))
    }
}
