//! The WGSL modules that a device knows. Each is parsed when one of its kernels is first compiled.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::Kernel;
use super::device::Device;
use super::source::Source;

pub(super) struct Module {
    pub path: String,
    text: Arc<str>,
    loaded: OnceLock<Result<(Source, wgpu::ShaderModule), String>>,
}

impl Module {
    pub fn load(&self, device: &Device) -> Result<&(Source, wgpu::ShaderModule), String> {
        let load = || {
            let source = Source::parse(&self.text, &self.path)?;
            let descriptor = wgpu::ShaderModuleDescriptor {
                label: Some(&self.path),
                source: wgpu::ShaderSource::Naga(Cow::Owned(source.module.clone())),
            };
            Ok((source, device.scoped(|raw| raw.create_shader_module(descriptor))?))
        };
        self.loaded.get_or_init(load).as_ref().map_err(String::clone)
    }
}

/// By their text, so that scenes share all that their constants leave alike.
#[derive(Default)]
pub(super) struct Modules(Mutex<FxHashMap<Arc<str>, Known>>);

struct Known {
    module: Arc<Module>,
    /// By entry point.
    kernels: FxHashMap<String, Kernel>,
}

impl Modules {
    pub fn kernels<const N: usize>(
        &self,
        path: &str,
        text: Arc<str>,
        entries: [&str; N],
    ) -> [Kernel; N] {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Known { module, kernels } = all.entry(text.clone()).or_insert_with(|| Known {
            module: Arc::new(Module { path: path.into(), text, loaded: OnceLock::new() }),
            kernels: FxHashMap::default(),
        });
        entries.map(|entry| {
            kernels.entry(entry.into()).or_insert_with(|| Kernel::new(module, entry)).clone()
        })
    }
}
