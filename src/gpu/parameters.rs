//! The thread counts and parameters of launches. Each value is sent once, and then stays.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Gpu;
use super::buffer::Memory;
use super::source::PARAMETERS;

/// The alignment of uniform offsets, and so the most bytes of parameters.
pub(super) const SLOT: usize = 256;
const SLOTS: usize = 1024;

pub(super) struct Parameters {
    memory: Arc<Memory>,
    /// Group 0, which binds two of the slots and the status.
    pub group: wgpu::BindGroup,
    offsets: FxHashMap<Vec<u8>, u32>,
    /// The last slots, which are still to be sent.
    unsent: Vec<u8>,
}

impl Parameters {
    pub fn new(gpu: &Gpu, status: &Memory) -> Self {
        let memory = Memory::new(gpu, SLOTS * SLOT, wgpu::BufferUsages::UNIFORM);
        let slot = wgpu::BindingResource::Buffer(wgpu::BufferBinding {
            buffer: &memory.raw,
            offset: 0,
            size: wgpu::BufferSize::new(SLOT as u64),
        });
        let entries = [(0, slot.clone()), (1, status.raw.as_entire_binding()), (PARAMETERS, slot)];
        let group = gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &gpu.launch_layout(),
            entries: &entries.map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }),
        });
        Self { memory, group, offsets: FxHashMap::default(), unsent: vec![] }
    }

    /// Whether another launch might not fit, with its receipt.
    pub fn is_full(&self) -> bool {
        self.offsets.len() + 3 > SLOTS
    }

    /// Only once all that uses the slots is submitted.
    pub fn clear(&mut self) {
        self.offsets.clear();
        self.unsent.clear();
    }

    pub fn offset_of(&mut self, value: &[u8]) -> u32 {
        if let Some(&offset) = self.offsets.get(value) {
            return offset;
        }
        let offset = (SLOT * self.offsets.len()) as u32;
        self.offsets.insert(value.into(), offset);
        self.unsent.extend(value.iter().copied().chain(std::iter::repeat(0)).take(SLOT));
        offset
    }

    pub fn send(&mut self) {
        if !self.unsent.is_empty() {
            self.memory.write(SLOT * self.offsets.len() - self.unsent.len(), &self.unsent);
            self.unsent.clear();
        }
    }
}
