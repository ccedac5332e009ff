//! Recording work, to be submitted in large pieces.

use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;

use super::buffer::{Binding, Memory};
use super::parameters::{Parameters, SLOT};
use super::stopwatch::Stopwatch;
use super::{Buffer, Constants, Gpu, Kernel, Layout, Library};
use crate::error::{Error, Result};

/// Work is submitted whenever it has reached so many threads, or so many launches. A desktop resets
/// a card that spends two seconds on one submission.
const MOST_THREADS: usize = 1 << 24;
const MOST_COMMANDS: usize = 1024;

/// Work for the device, done in the order in which it is recorded.
///
/// Recording cannot fail. The first thing to go wrong is kept, the work that follows is dropped,
/// and the next call that returns a `Result` reports it.
pub(crate) struct Stream {
    pub(super) gpu: Gpu,
    commands: Vec<Command>,
    /// Of those, and of the largest launch so far, which an indirect one is taken to equal.
    threads: usize,
    most_threads: usize,
    parameters: Parameters,
    /// By the addresses of a kernel and its memories, for as long as those live.
    groups: FxHashMap<Vec<usize>, (wgpu::BindGroup, Vec<Weak<Memory>>)>,
    pub(super) status: Arc<Memory>,
    pub(super) overflowed: bool,
    pub(super) staging: Vec<Arc<Memory>>,
    error: Option<Error>,
}

enum Command {
    Launch(Launch),
    Clear { memory: Arc<Memory>, bytes: usize },
    Copy { from: Arc<Memory>, start: usize, to: Arc<Memory>, place: usize, bytes: usize },
}

struct Launch {
    kernel: Kernel,
    group: wgpu::BindGroup,
    /// Of its thread count and its parameters.
    offsets: [u32; 2],
    size: Size,
}

enum Size {
    /// One workgroup that does nothing.
    Trial,
    Groups([u32; 2]),
    /// The counts of workgroups are the first words of this memory.
    Indirect(Arc<Memory>),
}

impl Stream {
    pub fn new(gpu: &Gpu) -> Self {
        let status = Memory::storage(gpu, size_of::<u32>());
        Self {
            gpu: gpu.clone(),
            commands: vec![],
            threads: 0,
            most_threads: 0,
            parameters: Parameters::new(gpu, &status),
            groups: FxHashMap::default(),
            status,
            overflowed: false,
            staging: vec![],
            error: None,
        }
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Compiles entry points of the file `path`. Some drivers put that off until the first
    /// dispatch, so each is also launched, with no thread and on buffers of zeros.
    pub fn kernels<const N: usize>(
        &mut self,
        library: Library,
        path: &str,
        entries: [&str; N],
    ) -> Result<[Kernel; N]> {
        self.kernels_with(library, path, &[], entries)
    }

    pub fn kernels_with<const N: usize>(
        &mut self,
        library: Library,
        path: &str,
        constants: Constants,
        entries: [&str; N],
    ) -> Result<[Kernel; N]> {
        let kernels = self.gpu.compile(library, path, constants, entries)?;
        for kernel in &kernels {
            let zeros: Vec<_> =
                kernel.0.slots.iter().map(|_| Memory::storage(&self.gpu, 4 * SLOT)).collect();
            self.record(kernel, Size::Trial, 0, &[], &zeros);
        }
        self.wait().map(|()| kernels)
    }

    /// Gives `buffer` a length, for a kernel to fill. What it held is lost.
    pub fn resize<T: Layout>(&mut self, buffer: &mut Buffer<T>, len: usize) {
        self.make_room(buffer, len);
        // Tests must notice any element that is read and was not written.
        #[cfg(test)]
        if let Some(memory) = &buffer.memory {
            let poison = Memory::storage(&self.gpu, len * size_of::<T>());
            self.gpu.queue().write_buffer(&poison.raw, 0, &vec![0xff; poison.bytes()]);
            self.copy_bytes((&poison, 0), (memory, 0), poison.bytes());
        }
    }

    /// Makes `buffer` hold `len` elements whose bits are all zero.
    pub fn zero<T: Layout>(&mut self, buffer: &mut Buffer<T>, len: usize) {
        self.make_room(buffer, len);
        buffer.memory.iter().for_each(|memory| self.clear_bytes(memory, len * size_of::<T>()));
    }

    pub fn write<T: Layout>(&mut self, buffer: &mut Buffer<T>, values: &[T]) {
        // A write goes ahead of the next submission, and must not pass what is recorded.
        self.submit();
        self.make_room(buffer, values.len());
        buffer.memory.iter().for_each(|memory| memory.write(0, bytemuck::cast_slice(values)));
    }

    pub fn upload<T: Layout>(&mut self, values: &[T]) -> Buffer<T> {
        let mut buffer = Buffer::default();
        self.write(&mut buffer, values);
        buffer
    }

    /// Makes `to` hold the first `len` elements of `from`.
    pub fn copy<T: Layout>(&mut self, from: &Buffer<T>, to: &mut Buffer<T>, len: usize) {
        to.truncate(0);
        self.append(from, to, len);
    }

    /// Adds the first `len` elements of `from` to the end of `to`.
    pub fn append<T: Layout>(&mut self, from: &Buffer<T>, to: &mut Buffer<T>, len: usize) {
        let (old, place) = (to.memory.clone(), to.len * size_of::<T>());
        self.make_room(to, to.len + len);
        let (Some(from), Some(to)) = (&from.memory, &to.memory) else { return };
        if let Some(old) = old.filter(|old| place > 0 && !Arc::ptr_eq(old, to)) {
            self.copy_bytes((&old, 0), (to, 0), place);
        }
        self.copy_bytes((from, 0), (to, place), len * size_of::<T>());
    }

    /// Runs `threads` threads. `parameters` is the kernel's uniform variable, and `bindings` has
    /// at least the storage variables that it uses.
    pub fn launch<P: Layout>(
        &mut self,
        kernel: &Kernel,
        threads: usize,
        parameters: &P,
        bindings: &[Binding],
    ) {
        if threads > 0 {
            self.launch_sized(
                kernel,
                Size::Groups(kernel.0.groups(threads)),
                threads,
                parameters,
                bindings,
            );
        }
    }

    /// Runs as many workgroups as the first three words of `groups` say, along x, y and z.
    pub fn launch_indirect<P: Layout>(
        &mut self,
        kernel: &Kernel,
        groups: &Buffer<impl Layout>,
        parameters: &P,
        bindings: &[Binding],
    ) {
        match groups.memory.clone() {
            Some(groups) => {
                self.launch_sized(kernel, Size::Indirect(groups), 0, parameters, bindings)
            }
            None => self
                .fail(format!("`{}` is launched by a buffer that was never filled", kernel.0.name)),
        }
    }

    fn launch_sized<P: Layout>(
        &mut self,
        kernel: &Kernel,
        size: Size,
        threads: usize,
        parameters: &P,
        bindings: &[Binding],
    ) {
        const { assert!(size_of::<P>() <= SLOT) };
        let memories = kernel.0.slots.iter().map(|slot| {
            let missing = || format!("`{}` has no buffer", slot.name);
            let binding =
                bindings.iter().find(|binding| binding.name == slot.name).ok_or_else(missing)?;
            slot.declared.check(&slot.name, binding.shape)?;
            binding.memory.cloned().ok_or_else(missing)
        });
        let checked =
            kernel.0.parameters.as_ref().map_or(Ok(()), |p| p.check("parameters", P::SHAPE));
        match checked.and_then(|()| memories.collect::<std::result::Result<Vec<_>, _>>()) {
            Ok(memories) => {
                self.record(kernel, size, threads, bytemuck::bytes_of(parameters), &memories)
            }
            Err(cause) => self.fail(format!("in `{}`, {cause}", kernel.0.name)),
        }
    }

    /// Reports what has gone wrong so far, without waiting for the device.
    pub fn check(&mut self) -> Result<()> {
        self.gpu.check()?;
        self.error.take().map_or(Ok(()), |error| {
            self.commands.clear();
            Err(error)
        })
    }

    /// Submits what is recorded, and blocks until it is done.
    pub fn wait(&mut self) -> Result<()> {
        self.check()?;
        self.submit();
        self.gpu.wait()
    }

    /// Submits a stage that reads nothing back. The host goes on meanwhile, unless it times stages.
    pub fn end_stage(&mut self) -> Result<()> {
        self.check()?;
        self.submit();
        if self.gpu.times_stages() { self.gpu.wait() } else { Ok(()) }
    }

    pub(super) fn fail(&mut self, cause: String) {
        self.error.get_or_insert_with(|| self.gpu.failure(cause));
    }

    pub(super) fn copy_bytes(
        &mut self,
        (from, start): (&Arc<Memory>, usize),
        (to, place): (&Arc<Memory>, usize),
        bytes: usize,
    ) {
        self.commands.push(Command::Copy {
            from: from.clone(),
            start,
            to: to.clone(),
            place,
            bytes,
        });
    }

    pub(super) fn clear_bytes(&mut self, memory: &Arc<Memory>, bytes: usize) {
        self.commands.push(Command::Clear { memory: memory.clone(), bytes });
    }

    fn make_room<T: Layout>(&mut self, buffer: &mut Buffer<T>, len: usize) {
        let (bytes, limit) = (len * size_of::<T>(), self.gpu.binding_limit());
        buffer.len = len;
        if bytes > limit {
            buffer.memory = None;
            self.fail(format!(
                "the scene needs an array of {} MiB, and the adapter allows {} MiB",
                bytes.div_ceil(1 << 20),
                limit >> 20
            ));
        } else if buffer.memory.as_ref().is_none_or(|memory| memory.bytes() < bytes) {
            // An array that has grown once is likely to grow again.
            let room = if buffer.memory.take().is_some() { bytes + bytes / 2 } else { bytes };
            buffer.memory =
                Some(Memory::storage(&self.gpu, room.max(1).next_multiple_of(SLOT).min(limit)));
        }
    }

    fn record(
        &mut self,
        kernel: &Kernel,
        size: Size,
        threads: usize,
        parameters: &[u8],
        memories: &[Arc<Memory>],
    ) {
        self.most_threads = self.most_threads.max(threads);
        let work = if matches!(size, Size::Indirect(_)) { self.most_threads } else { threads };
        let is_full = self.parameters.is_full();
        if is_full || self.threads + work > MOST_THREADS || self.commands.len() >= MOST_COMMANDS {
            self.submit();
        }
        if is_full {
            self.parameters.clear();
        }
        self.threads += work;
        let addresses = memories.iter().map(|memory| Arc::as_ptr(memory).addr());
        let key = addresses.chain([Arc::as_ptr(&kernel.0).addr()]).collect();
        let (group, _) = self.groups.entry(key).or_insert_with(|| {
            (kernel.0.bind(&self.gpu, memories), memories.iter().map(Arc::downgrade).collect())
        });
        let offsets = [&(threads as u32).to_ne_bytes(), parameters]
            .map(|value| self.parameters.offset_of(value));
        let (kernel, group) = (kernel.clone(), group.clone());
        self.commands.push(Command::Launch(Launch { kernel, group, offsets, size }));
    }

    pub(super) fn submit(&mut self) {
        if self.commands.is_empty() || self.error.is_some() {
            return;
        }
        self.parameters.send();
        let mut encoder = self.gpu.device().create_command_encoder(&Default::default());
        // Held until its queries are submitted.
        let mut stopwatch = self.gpu.stopwatch();
        let is_launch = |command: &Command| matches!(command, Command::Launch(_));
        for run in self.commands.chunk_by(|a, b| is_launch(a) && is_launch(b)) {
            match &run[0] {
                Command::Launch(_) => self.dispatch(&mut encoder, &mut stopwatch, run),
                Command::Clear { memory, bytes } => {
                    encoder.clear_buffer(&memory.raw, 0, Some(*bytes as u64))
                }
                Command::Copy { from, start, to, place, bytes } => {
                    encoder.copy_buffer_to_buffer(
                        &from.raw,
                        *start as u64,
                        &to.raw,
                        *place as u64,
                        *bytes as u64,
                    );
                }
            }
        }
        self.gpu.queue().submit([encoder.finish()]);
        self.gpu.count().submissions += 1;
        self.commands.clear();
        self.threads = 0;
        self.groups
            .retain(|_, (_, memories)| memories.iter().all(|memory| memory.strong_count() > 0));
    }

    fn dispatch(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        stopwatch: &mut Stopwatch,
        run: &[Command],
    ) {
        self.gpu.count().dispatches += run.len() as u64;
        let launches = run.iter().filter_map(|command| match command {
            Command::Launch(own @ Launch { size: Size::Trial, .. }) => Some((own, None)),
            Command::Launch(own) => Some((own, stopwatch.note(&own.kernel))),
            _ => None,
        });
        for launches in Vec::from_iter(launches).chunk_by(|a, b| a.1.or(b.1).is_none()) {
            let timestamp_writes = stopwatch.writes(launches[0].1);
            let mut pass = encoder
                .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            for (Launch { kernel, group, offsets, size }, _) in launches {
                pass.set_pipeline(&kernel.0.pipeline);
                pass.set_bind_group(0, &self.parameters.group, offsets);
                pass.set_bind_group(1, group, &[]);
                match size {
                    Size::Trial => pass.dispatch_workgroups(1, 1, 1),
                    Size::Groups([x, y]) => pass.dispatch_workgroups(*x, *y, 1),
                    Size::Indirect(memory) => pass.dispatch_workgroups_indirect(&memory.raw, 0),
                }
            }
        }
    }
}
