//! Listing the machine's adapters, and choosing one.

use serde::Serialize;

use crate::error::{Error, Result};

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
    fn of(adapter: &wgpu::Adapter) -> Self {
        let (info, limits) = (adapter.get_info(), adapter.limits());
        Self {
            name: info.name,
            api: match info.backend {
                wgpu::Backend::Dx12 => "DirectX 12".into(),
                wgpu::Backend::Gl => "OpenGL".into(),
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
        }
    }

    pub fn description(&self) -> String {
        format!("{} on {}", self.name, self.api)
    }
}

/// What the kernels need of an adapter, apart from room: no more than WebGPU's defaults.
pub(super) fn needed_limits() -> wgpu::Limits {
    wgpu::Limits { max_storage_buffers_per_shader_stage: 8, ..wgpu::Limits::downlevel_defaults() }
}

/// Every adapter that can run the kernels, the best first.
pub(crate) fn adapters() -> Vec<Adapter> {
    usable().into_iter().map(|(_, adapter)| adapter).collect()
}

fn usable() -> Vec<(wgpu::Adapter, Adapter)> {
    let mut options = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    // That check is one more dispatch before each indirect one. The kernels that size those keep
    // within the limits themselves.
    options.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
    options.flags = options.flags.with_env();
    let backends = options.backends;
    let mut all = pollster::block_on(wgpu::Instance::new(options).enumerate_adapters(backends));
    let needed = wgpu::DownlevelFlags::COMPUTE_SHADERS | wgpu::DownlevelFlags::INDIRECT_EXECUTION;
    all.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(needed)
            && needed_limits().check_limits(&adapter.limits())
    });
    let mut all: Vec<_> = all.into_iter().map(|raw| (raw.clone(), Adapter::of(&raw))).collect();
    all.sort_by_key(|(raw, adapter)| (adapter.kind, raw.get_info().backend == wgpu::Backend::Gl));
    all
}

impl Request {
    pub(super) fn find(&self) -> Result<(wgpu::Adapter, Adapter)> {
        let (mut raw, mut all): (Vec<_>, Vec<_>) = usable().into_iter().unzip();
        let chosen = self.choose(&all)?;
        Ok((raw.swap_remove(chosen), all.swap_remove(chosen)))
    }

    pub(super) fn choose(&self, all: &[Adapter]) -> Result<usize> {
        let wanted = self.adapter.as_deref().unwrap_or_default();
        let is_named =
            |a: &Adapter| a.description().to_lowercase().contains(&wanted.to_lowercase());
        let will_do = |a: &Adapter| is_named(a) && (self.software || a.kind != Kind::Software);
        all.iter().position(will_do).ok_or_else(|| {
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
