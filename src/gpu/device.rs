//! An open device, with the kernels that it has compiled. It can serve one run after another.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::adapter::{Adapter, needed_limits};
use super::module::Modules;

/// Kernels index by 32-bit words, and some drivers by signed bytes.
const LARGEST_BINDING: u64 = 1 << 30;
pub(super) const OUT_OF_MEMORY: &str = "it is out of memory";

pub(super) struct Device {
    pub raw: wgpu::Device,
    pub queue: wgpu::Queue,
    pub adapter: Adapter,
    pub binding_limit: usize,
    pub modules: Modules,
    /// The first thing that wgpu or the driver reported. Nothing is to be trusted after it.
    fault: Arc<OnceLock<String>>,
}

impl Device {
    pub fn open(adapter: &Adapter) -> Result<Self, String> {
        if std::env::var_os("PLICA_PLAIN_GPU").is_some() {
            let bytes = wgpu::Limits::defaults().max_storage_buffer_binding_size;
            return Self::open_with(adapter, bytes, wgpu::Features::empty());
        }
        Self::open_with(adapter, LARGEST_BINDING, wgpu::Features::TIMESTAMP_QUERY)
    }

    /// With no binding larger than `bytes`, even if the adapter allows it, and with those of the
    /// optional `features` that it has.
    pub fn open_with(
        adapter: &Adapter,
        bytes: u64,
        features: wgpu::Features,
    ) -> Result<Self, String> {
        let binding =
            bytes.min(adapter.limits.binding_bytes).min(adapter.limits.buffer_bytes) & !255;
        let limits = wgpu::Limits {
            max_buffer_size: binding,
            max_storage_buffer_binding_size: binding,
            ..needed_limits()
        };
        let (raw, queue) = adapter.request_device(limits, features)?;

        // Unlike error scopes, these cover every call on every thread. Without them wgpu panics.
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        raw.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            let is_full = matches!(error, wgpu::Error::OutOfMemory { .. });
            on_error.get_or_init(|| if is_full { OUT_OF_MEMORY.into() } else { error.to_string() });
        }));
        raw.set_device_lost_callback(move |reason, text| {
            on_loss.get_or_init(|| format!("the device was lost ({reason:?}) {text}"));
        });
        let (adapter, modules) = (adapter.clone(), Modules::default());
        Ok(Self { raw, queue, adapter, binding_limit: binding as usize, modules, fault })
    }

    pub fn fault(&self) -> Option<&str> {
        self.fault.get().map(String::as_str)
    }

    /// Blocks until all that was submitted is done, and says whether that was within the `timeout`.
    pub fn wait(&self, timeout: Option<Duration>) -> Result<bool, String> {
        // wgpu panics if the device is lost during the wait.
        let poll = || self.raw.poll(wgpu::PollType::Wait { submission_index: None, timeout });
        match catch_unwind(AssertUnwindSafe(poll)).map_err(|_| "the device was lost")? {
            Err(wgpu::PollError::Timeout) => Ok(false),
            waited => waited.map(|_| true).map_err(|error| error.to_string()),
        }
    }

    /// What goes wrong in `create` is its own error, and no fault of the device.
    pub fn scoped<T>(&self, create: impl FnOnce(&wgpu::Device) -> T) -> Result<T, String> {
        let filters = [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::Internal];
        let [outer, inner] = filters.map(|filter| self.raw.push_error_scope(filter));
        let created = create(&self.raw);
        let [internal, invalid] = [inner, outer].map(|scope| pollster::block_on(scope.pop()));
        internal.or(invalid).map_or(Ok(created), |error| Err(error.to_string()))
    }
}
