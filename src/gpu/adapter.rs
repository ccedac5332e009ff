//! Listing the machine's adapters, and choosing one.

use std::sync::{LazyLock, Mutex, PoisonError};

use serde::Serialize;

use crate::error::{Error, Result};

const OPENGL: &str = "OpenGL";

/// One for the process, which is never dropped: that would unload the drivers under their own
/// threads. wgpu takes no lock about the Vulkan loader, so adapters are listed and opened under this.
static INSTANCE: LazyLock<Mutex<wgpu::Instance>> = LazyLock::new(|| {
    let mut options = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    // That check is one more dispatch before each indirect one. The kernels that size those keep
    // within the limits themselves.
    options.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
    options.flags = options.flags.with_env();
    Mutex::new(wgpu::Instance::new(options))
});

/// Which adapter to open.
#[derive(Debug, Clone, Default)]
pub(crate) struct Request {
    /// Part of an adapter's description, in any case. Otherwise the best one is taken.
    pub adapter: Option<String>,
    /// Whether an adapter that runs on the CPU will do.
    pub software: bool,
}

/// In the order of preference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Discrete,
    Integrated,
    Virtual,
    Unknown,
    Software,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Adapter {
    pub name: String,
    pub api: String,
    pub kind: Kind,
    pub driver: String,
    pub limits: Limits,
    #[serde(skip)]
    raw: wgpu::Adapter,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Limits {
    pub buffer_bytes: u64,
    pub binding_bytes: u64,
    pub storage_buffers: u32,
    pub workgroup_bytes: u32,
    pub workgroup_invocations: u32,
}

impl Adapter {
    fn of(raw: wgpu::Adapter) -> Self {
        let (info, limits) = (raw.get_info(), raw.limits());
        Self {
            name: info.name,
            api: match info.backend {
                wgpu::Backend::Dx12 => "DirectX 12".into(),
                wgpu::Backend::Gl => OPENGL.into(),
                other => format!("{other:?}"),
            },
            kind: match info.device_type {
                wgpu::DeviceType::DiscreteGpu => Kind::Discrete,
                wgpu::DeviceType::IntegratedGpu => Kind::Integrated,
                wgpu::DeviceType::VirtualGpu => Kind::Virtual,
                wgpu::DeviceType::Other => Kind::Unknown,
                wgpu::DeviceType::Cpu => Kind::Software,
            },
            driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
            limits: Limits {
                buffer_bytes: limits.max_buffer_size,
                binding_bytes: limits.max_storage_buffer_binding_size,
                storage_buffers: limits.max_storage_buffers_per_shader_stage,
                workgroup_bytes: limits.max_compute_workgroup_storage_size,
                workgroup_invocations: limits.max_compute_invocations_per_workgroup,
            },
            raw,
        }
    }

    pub fn description(&self) -> String {
        format!("{} on {}", self.name, self.api)
    }

    /// The same, with its driver.
    pub fn with_driver(&self) -> String {
        format!("{}, driver {}", self.description(), self.driver)
    }

    pub fn is_opengl(&self) -> bool {
        self.api == OPENGL
    }

    pub fn failure(&self, cause: &str) -> Error {
        Error::Machine(format!(
            "the GPU `{}` cannot go on: {cause}; use `--backend cpu`, or another `--adapter`",
            self.description()
        ))
    }

    /// With those of the `features` that it has.
    pub(super) fn request_device(
        &self,
        required_limits: wgpu::Limits,
        features: wgpu::Features,
    ) -> std::result::Result<(wgpu::Device, wgpu::Queue), String> {
        let _alone = INSTANCE.lock().unwrap_or_else(PoisonError::into_inner);
        let opened = self.raw.request_device(&wgpu::DeviceDescriptor {
            required_limits,
            required_features: features & self.raw.features(),
            ..Default::default()
        });
        pollster::block_on(opened).map_err(|error| error.to_string())
    }

    /// The same one, under another name and kind.
    #[cfg(test)]
    pub fn disguised(&self, name: &str, api: &str, kind: Kind) -> Self {
        Self { name: name.into(), api: api.into(), kind, ..self.clone() }
    }
}

/// What the kernels need of an adapter, apart from room: no more than WebGPU's defaults.
pub(super) fn needed_limits() -> wgpu::Limits {
    wgpu::Limits { max_storage_buffers_per_shader_stage: 8, ..wgpu::Limits::downlevel_defaults() }
}

/// Every adapter that can run the kernels, the best first.
pub(crate) fn adapters() -> Vec<Adapter> {
    let instance = INSTANCE.lock().unwrap_or_else(PoisonError::into_inner);
    let mut all = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let needed = wgpu::DownlevelFlags::COMPUTE_SHADERS | wgpu::DownlevelFlags::INDIRECT_EXECUTION;
    all.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(needed)
            && needed_limits().check_limits(&adapter.limits())
    });
    let mut all = Vec::from_iter(all.into_iter().map(Adapter::of));
    all.sort_by_key(|adapter| (adapter.kind, adapter.is_opengl()));
    all
}

impl Request {
    /// Any adapter with this in its description, even a software one.
    pub fn any(adapter: Option<&str>) -> Self {
        Self { adapter: adapter.map(String::from), software: true }
    }

    pub fn find(&self) -> Result<Adapter> {
        self.choose(&adapters()).cloned()
    }

    pub fn choose<'a>(&self, all: &'a [Adapter]) -> Result<&'a Adapter> {
        let wanted = self.adapter.as_deref().unwrap_or_default();
        let is_named =
            |a: &Adapter| a.description().to_lowercase().contains(&wanted.to_lowercase());
        let will_do = |a: &&Adapter| is_named(a) && (self.software || a.kind != Kind::Software);
        all.iter().find(will_do).ok_or_else(|| {
            let names: Vec<_> = all.iter().map(|a| format!("`{}`", a.description())).collect();
            Error::Machine(match all.iter().position(is_named) {
                Some(index) => format!(
                    "{} is a software adapter; add `--backend gpu` to use it all the same",
                    names[index]
                ),
                None if all.is_empty() => "no GPU adapter was found; install a Vulkan, Metal or \
                    DirectX 12 driver (on Debian and Ubuntu, mesa-vulkan-drivers has one that \
                    needs no card), or use `--backend cpu`"
                    .into(),
                None => format!(
                    "no GPU adapter is called `{wanted}`; give `--adapter` a part of {}",
                    names.join(" or ")
                ),
            })
        })
    }
}
