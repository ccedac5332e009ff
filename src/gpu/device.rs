//! An open device, with its failures and its traffic.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Kernel;
use super::adapter::{Adapter, Request, needed_limits};
use crate::error::{Error, Result};

/// Kernels index by 32-bit words, and some drivers by signed bytes.
const LARGEST_BINDING: u64 = 1 << 30;

/// The traffic since the device was opened.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Counters {
    pub dispatches: u64,
    /// Times that the host waited for data.
    pub readbacks: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
    /// The most that all buffers held at once.
    pub peak_bytes: u64,
    #[serde(skip)]
    pub(super) live_bytes: u64,
}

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
    counters: Mutex<Counters>,
    /// By file and entry point.
    kernels: Mutex<FxHashMap<String, Kernel>>,
}

impl Gpu {
    pub fn open(request: &Request) -> Result<Self> {
        Self::open_within(request, LARGEST_BINDING)
    }

    /// With no binding larger than `bytes`, even if the adapter allows it.
    pub(super) fn open_within(request: &Request, bytes: u64) -> Result<Self> {
        let (raw, adapter) = request.find()?;
        let binding =
            bytes.min(adapter.limits.binding_bytes).min(adapter.limits.buffer_bytes) & !255;
        let required_limits = wgpu::Limits {
            max_buffer_size: adapter.limits.buffer_bytes,
            max_storage_buffer_binding_size: binding,
            ..needed_limits()
        };
        let opened =
            raw.request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() });
        let (device, queue) =
            pollster::block_on(opened).map_err(|error| failure(&adapter, error))?;

        // Unlike error scopes, these cover every call on every thread. Without them wgpu panics.
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.get_or_init(|| error.to_string());
        }));
        device.set_device_lost_callback(move |reason, text| {
            on_loss.get_or_init(|| format!("the device was lost ({reason:?}) {text}"));
        });
        let (counters, kernels, binding_limit) =
            (Mutex::default(), Mutex::default(), binding as usize);
        Ok(Self(Arc::new(Open { device, queue, adapter, binding_limit, fault, counters, kernels })))
    }

    /// The adapter and the API in use.
    pub fn description(&self) -> String {
        self.0.adapter.description()
    }

    pub fn counters(&self) -> Counters {
        *self.count()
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

    pub(super) fn kernels(&self) -> MutexGuard<'_, FxHashMap<String, Kernel>> {
        self.0.kernels.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn check(&self) -> Result<()> {
        self.0.fault.get().map_or(Ok(()), |fault| Err(self.failure(fault)))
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
