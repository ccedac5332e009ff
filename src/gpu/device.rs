//! An open device, with its failures and its traffic.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::adapter::{Adapter, Kind, Request, needed_limits};
use super::stopwatch::Stopwatch;
use super::{Counters, Kernel, Traffic};
use crate::error::{Error, Result};

/// Kernels index by 32-bit words, and some drivers by signed bytes.
const LARGEST_BINDING: u64 = 1 << 30;
const OUT_OF_MEMORY: &str = "it is out of memory";

/// A shared handle: clones are the same device.
#[derive(Clone)]
pub(crate) struct Gpu(Arc<Open>);

struct Open {
    device: wgpu::Device,
    queue: wgpu::Queue,
    adapter: Adapter,
    binding_limit: usize,
    /// The first thing that wgpu or the driver reported. Nothing is to be trusted after it.
    fault: Arc<OnceLock<String>>,
    times_stages: AtomicBool,
    counters: Mutex<Counters>,
    stopwatch: Mutex<Stopwatch>,
    /// By file and entry point.
    kernels: Mutex<FxHashMap<String, Kernel>>,
}

impl Gpu {
    pub fn open(request: &Request) -> Result<Self> {
        if std::env::var_os("PLICA_PLAIN_GPU").is_some() {
            let defaults = wgpu::Limits::defaults();
            return Self::open_with(
                request,
                defaults.max_storage_buffer_binding_size,
                wgpu::Features::empty(),
            );
        }
        Self::open_with(request, LARGEST_BINDING, wgpu::Features::TIMESTAMP_QUERY)
    }

    /// With no binding larger than `bytes`, even if the adapter allows it, and with those of the
    /// optional `features` that it has.
    pub(super) fn open_with(
        request: &Request,
        bytes: u64,
        features: wgpu::Features,
    ) -> Result<Self> {
        let (raw, adapter) = request.find()?;
        let binding =
            bytes.min(adapter.limits.binding_bytes).min(adapter.limits.buffer_bytes) & !255;
        let required_limits = wgpu::Limits {
            max_buffer_size: binding,
            max_storage_buffer_binding_size: binding,
            ..needed_limits()
        };
        let required_features = features & raw.features();
        let opened = raw.request_device(&wgpu::DeviceDescriptor {
            required_limits,
            required_features,
            ..Default::default()
        });
        let (device, queue) =
            pollster::block_on(opened).map_err(|error| failure(&adapter, error))?;

        // Unlike error scopes, these cover every call on every thread. Without them wgpu panics.
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            let is_full = matches!(error, wgpu::Error::OutOfMemory { .. });
            on_error.get_or_init(|| if is_full { OUT_OF_MEMORY.into() } else { error.to_string() });
        }));
        device.set_device_lost_callback(move |reason, text| {
            on_loss.get_or_init(|| format!("the device was lost ({reason:?}) {text}"));
        });
        let (counters, kernels, binding_limit) =
            (Mutex::default(), Mutex::default(), binding as usize);
        let stopwatch = Mutex::new(Stopwatch::new(&device));
        let open = Open {
            device,
            queue,
            adapter,
            binding_limit,
            fault,
            times_stages: false.into(),
            counters,
            stopwatch,
            kernels,
        };
        Ok(Self(Arc::new(open)))
    }

    /// The adapter and the API in use.
    pub fn description(&self) -> String {
        self.0.adapter.description()
    }

    pub fn is_hardware(&self) -> bool {
        self.0.adapter.kind != Kind::Software
    }

    /// From now on the host waits at the end of every stage, so that each one's time is its own.
    pub fn time_stages(&self) {
        self.0.times_stages.store(true, Ordering::Relaxed);
    }

    pub(super) fn times_stages(&self) -> bool {
        self.0.times_stages.load(Ordering::Relaxed)
    }

    pub fn counters(&self) -> Counters {
        *self.count()
    }

    /// With the means of the `steps` that were taken since the counters stood at `start`.
    pub fn traffic(&self, start: &Counters, steps: usize) -> Traffic {
        let (totals, mut stopwatch) = (self.counters(), self.stopwatch());
        // A device that has failed still has its earlier times, and its failure is told elsewhere.
        let _ = stopwatch.collect(self);
        Traffic { totals, per_step: totals.per_step(start, steps), kernels: stopwatch.times() }
    }

    /// The most bytes in one buffer.
    pub fn binding_limit(&self) -> usize {
        self.0.binding_limit
    }

    pub fn failure(&self, cause: impl ToString) -> Error {
        failure(&self.0.adapter, cause)
    }

    pub(super) fn device(&self) -> &wgpu::Device {
        &self.0.device
    }

    pub(super) fn queue(&self) -> &wgpu::Queue {
        &self.0.queue
    }

    pub(super) fn count(&self) -> MutexGuard<'_, Counters> {
        self.0.counters.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn stopwatch(&self) -> MutexGuard<'_, Stopwatch> {
        self.0.stopwatch.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn kernels(&self) -> MutexGuard<'_, FxHashMap<String, Kernel>> {
        self.0.kernels.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.0.fault.get().map(String::as_str) {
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
        // wgpu panics if the device is lost during the wait.
        let poll = || self.device().poll(wgpu::PollType::wait_indefinitely());
        let waited = catch_unwind(AssertUnwindSafe(poll));
        self.check()?;
        let waited = waited.map_err(|_| self.failure("the device was lost"))?;
        waited.map(drop).map_err(|error| self.failure(error))
    }
}

fn failure(adapter: &Adapter, cause: impl ToString) -> Error {
    let cause = cause.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    Error::Machine(format!(
        "the GPU `{}` cannot go on: {cause}; use `--backend cpu`, or another `--adapter`",
        adapter.description()
    ))
}
