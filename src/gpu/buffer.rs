//! Typed arrays on the device.

use std::marker::PhantomData;
use std::sync::Arc;

use super::layout::Shape;
use super::{Gpu, Layout};

/// Device memory, counted for as long as it lives.
pub(super) struct Memory {
    pub raw: wgpu::Buffer,
    gpu: Gpu,
}

impl Memory {
    /// Zeroed. A failure shows in [`Gpu::check`].
    pub fn new(gpu: &Gpu, bytes: usize, usage: wgpu::BufferUsages) -> Arc<Self> {
        let raw = gpu.device().create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes as u64,
            usage: usage | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let mut counters = gpu.count();
        counters.buffers += 1;
        counters.live_bytes += raw.size();
        counters.peak_bytes = counters.peak_bytes.max(counters.live_bytes);
        Arc::new(Self { raw, gpu: gpu.clone() })
    }

    /// For kernels to read and write.
    pub fn storage(gpu: &Gpu, bytes: usize) -> Arc<Self> {
        use wgpu::BufferUsages as Use;
        Self::new(gpu, bytes, Use::STORAGE | Use::COPY_SRC | Use::INDIRECT)
    }

    pub fn bytes(&self) -> usize {
        self.raw.size() as usize
    }

    /// Takes effect ahead of the next submission.
    pub fn write(&self, offset: usize, bytes: &[u8]) {
        self.gpu.count().exchange.bytes_up += bytes.len() as u64;
        self.gpu.queue().write_buffer(&self.raw, offset as u64, bytes);
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.gpu.count().live_bytes -= self.raw.size();
    }
}

/// An array that [`super::Stream::resize`] or [`super::Stream::write`] gives its length, and which
/// keeps its memory when it shrinks.
pub(crate) struct Buffer<T> {
    pub(super) memory: Option<Arc<Memory>>,
    pub(super) len: usize,
    element: PhantomData<T>,
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self { memory: None, len: 0, element: PhantomData }
    }
}

impl<T: Layout> Buffer<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// As the storage variable `name` of a kernel.
    pub fn named(&self, name: &'static str) -> Binding<'_> {
        Binding { name, memory: self.memory.as_ref(), shape: T::SHAPE }
    }

    /// The same, to a kernel that sees records of `len` elements, which start as a `Head` does.
    pub fn as_records<Head: Layout>(&self, name: &'static str, len: usize) -> Binding<'_> {
        let mut shape = Head::SHAPE;
        shape.size = len * size_of::<T>();
        Binding { shape, ..self.named(name) }
    }

    /// The same, to a kernel that sees only `u32`.
    pub(super) fn as_words(&self, name: &'static str) -> Binding<'_> {
        Binding { shape: u32::SHAPE, ..self.named(name) }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Binding<'a> {
    pub(super) name: &'static str,
    pub(super) memory: Option<&'a Arc<Memory>>,
    pub(super) shape: Shape,
}

/// Buffers by their names in WGSL, written as a struct's fields are: `bind![keys, sums: self.sums]`.
macro_rules! bind {
    ($($name:ident $(: $buffer:expr)?),* $(,)?) => {
        [$($crate::gpu::bind!(@buffer $name $($buffer)?).named(stringify!($name))),*]
    };
    (@buffer $name:ident) => { $name };
    (@buffer $name:ident $buffer:expr) => { $buffer };
}
pub(crate) use bind;

/// Declares a struct of buffers, with a method `bindings` that gives each by its field's name.
macro_rules! buffers {
    ($(#[$note:meta])* $seen:vis struct $name:ident {
        $($(#[$field_note:meta])* $field_seen:vis $field:ident: $buffer:ty,)*
    }) => {
        $(#[$note])*
        #[derive(Default)]
        $seen struct $name {
            $($(#[$field_note])* $field_seen $field: $buffer,)*
        }

        impl $name {
            $seen fn bindings(&self) -> Vec<$crate::gpu::Binding<'_>> {
                vec![$(self.$field.named(stringify!($field))),*]
            }
        }
    };
}
pub(crate) use buffers;
