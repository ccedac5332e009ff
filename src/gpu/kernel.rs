//! Entry points, and what each needs to be given once it is compiled.

use std::sync::{Arc, OnceLock};

use super::Gpu;
use super::buffer::Memory;
use super::layout::Declared;
use super::module::Module;
use super::source::{PARAMETERS, Source};

/// Threads in one row of a two-dimensional dispatch.
pub(super) const ROW: usize = 1 << 18;

/// One entry point. Clones share the pipeline.
#[derive(Clone)]
pub(crate) struct Kernel(Arc<EntryPoint>);

struct EntryPoint {
    module: Arc<Module>,
    entry: String,
    compiled: OnceLock<Result<Arc<Compiled>, String>>,
}

pub(super) struct Compiled {
    /// Its file and its entry point.
    pub name: String,
    pub pipeline: wgpu::ComputePipeline,
    pub workgroup: usize,
    pub parameters: Option<Declared>,
    /// The storage variables that it uses.
    pub slots: Vec<Slot>,
    layout: wgpu::BindGroupLayout,
}

pub(super) struct Slot {
    pub name: String,
    pub declared: Declared,
    entry: wgpu::BindGroupLayoutEntry,
}

impl Kernel {
    pub(super) fn new(module: &Arc<Module>, entry: &str) -> Self {
        let (module, entry) = (module.clone(), entry.into());
        Self(Arc::new(EntryPoint { module, entry, compiled: OnceLock::new() }))
    }

    pub(super) fn name(&self) -> String {
        format!("{}::{}", self.0.module.path, self.0.entry)
    }

    pub(super) fn is_ready(&self) -> bool {
        self.0.compiled.get().is_some_and(Result::is_ok)
    }

    /// It is compiled once for the device.
    pub(super) fn compiled(&self, gpu: &Gpu) -> Result<&Arc<Compiled>, String> {
        let compile = || {
            let EntryPoint { module, entry, .. } = &*self.0;
            let fault = |name: &str, cause| format!("`{name}` does not compile: {cause}");
            let (source, shader) =
                module.load(gpu.shared_device()).map_err(|cause| fault(&module.path, cause))?;
            let index = source.module.entry_points.iter().position(|point| point.name == *entry);
            let index = index.ok_or_else(|| format!("there is no kernel `{}`", self.name()))?;
            gpu.count().pipelines += 1;
            let create = |_: &_| Arc::new(Compiled::new(gpu, self.name(), source, index, shader));
            gpu.shared_device().scoped(create).map_err(|cause| fault(&self.name(), cause))
        };
        let compiled = self.0.compiled.get_or_init(|| gpu.host_clock().leave_out(compile));
        compiled.as_ref().map_err(String::clone)
    }
}

impl PartialEq for Kernel {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Gpu {
    /// Of group 0, which all kernels share.
    pub(super) fn launch_layout(&self) -> wgpu::BindGroupLayout {
        let entries = [
            layout_entry(0, wgpu::BufferBindingType::Uniform),
            layout_entry(1, wgpu::BufferBindingType::Storage { read_only: false }),
            layout_entry(PARAMETERS, wgpu::BufferBindingType::Uniform),
        ];
        self.layout(&entries)
    }

    fn layout(&self, entries: &[wgpu::BindGroupLayoutEntry]) -> wgpu::BindGroupLayout {
        self.device()
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries })
    }
}

fn layout_entry(binding: u32, ty: wgpu::BufferBindingType) -> wgpu::BindGroupLayoutEntry {
    let has_dynamic_offset = ty == wgpu::BufferBindingType::Uniform;
    wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None },
        count: None,
    }
}

impl Compiled {
    fn new(
        gpu: &Gpu,
        name: String,
        source: &Source,
        index: usize,
        module: &wgpu::ShaderModule,
    ) -> Self {
        let (entry, uses) =
            (&source.module.entry_points[index], source.info.get_entry_point(index));
        let (mut slots, mut parameters) = (vec![], None);
        for (handle, variable) in source.module.global_variables.iter() {
            let Some(place) = variable.binding.filter(|_| !uses[handle].is_empty()) else {
                continue;
            };
            let declared = Declared::of(&source.module, variable);
            match variable.space {
                naga::AddressSpace::Storage { access } if place.group == 1 => {
                    let read_only = !access.contains(naga::StorageAccess::STORE);
                    let entry =
                        layout_entry(place.binding, wgpu::BufferBindingType::Storage { read_only });
                    slots.push(Slot {
                        name: variable.name.clone().unwrap_or_default(),
                        declared,
                        entry,
                    });
                }
                _ if place.binding == PARAMETERS => parameters = Some(declared),
                _ => {}
            }
        }
        let layout = gpu.layout(&slots.iter().map(|slot| slot.entry).collect::<Vec<_>>());
        let layouts = gpu.device().create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: Some(&name),
            bind_group_layouts: &[Some(&gpu.launch_layout()), Some(&layout)],
            immediate_size: 0,
        });
        let pipeline = gpu.device().create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(&name),
            layout: Some(&layouts),
            module,
            entry_point: Some(&entry.name),
            // The kernels fill their own workgroup memory, and OpenGL takes seconds to compile this.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        });
        Self {
            name,
            pipeline,
            workgroup: entry.workgroup_size[0] as usize,
            parameters,
            slots,
            layout,
        }
    }

    /// `memories` has one for each slot.
    pub fn bind(&self, gpu: &Gpu, memories: &[Arc<Memory>]) -> wgpu::BindGroup {
        let entries = self.slots.iter().zip(memories).map(|(slot, memory)| wgpu::BindGroupEntry {
            binding: slot.entry.binding,
            resource: memory.raw.as_entire_binding(),
        });
        gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some(&self.name),
            layout: &self.layout,
            entries: &entries.collect::<Vec<_>>(),
        })
    }

    /// Workgroups along x and y, since one dimension holds only 65,535.
    pub fn groups(&self, threads: usize) -> [u32; 2] {
        [threads.min(ROW).div_ceil(self.workgroup) as u32, threads.div_ceil(ROW) as u32]
    }
}
