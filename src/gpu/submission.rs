//! Handing recorded commands to the device, and knowing afterwards that it carried them out.

use std::sync::Arc;

use super::buffer::Memory;
use super::kernel::Compiled;
use super::{Gpu, Kernel, Poison, Stream, source};

pub(super) enum Command {
    Launch(Launch),
    /// A pass with nothing but its receipt.
    Receipt,
    Clear {
        memory: Arc<Memory>,
        bytes: usize,
    },
    Copy {
        from: Arc<Memory>,
        start: usize,
        to: Arc<Memory>,
        place: usize,
        bytes: usize,
    },
}

impl Command {
    pub fn is_in_pass(&self) -> bool {
        matches!(self, Self::Launch(_) | Self::Receipt)
    }
}

pub(super) struct Launch {
    pub kernel: Arc<Compiled>,
    pub group: wgpu::BindGroup,
    /// Of its thread count and its parameters.
    pub offsets: [u32; 2],
    pub size: Size,
}

pub(super) enum Size {
    /// One workgroup that does nothing.
    Trial,
    Threads(usize),
    /// The counts of workgroups are the first words of this memory.
    Indirect(Arc<Memory>),
}

/// On Metal, wgpu reports a command buffer as complete even if a watchdog or a page fault aborted
/// it. Each pass is a command buffer of its own, so each ends by counting itself on the device.
pub(super) struct Receipts {
    kernel: Kernel,
    group: Option<wgpu::BindGroup>,
    /// The passes that were submitted, and those that the last readback vouched for.
    pub due: u32,
    pub seen: u32,
}

impl Receipts {
    pub fn new(gpu: &Gpu) -> Self {
        let text = source::compose(source::COMMON, "gpu/receipt", &[]).expect("it imports nothing");
        let modules = &gpu.shared_device().modules;
        let [kernel] = modules.kernels("gpu/receipt", text.into(), ["count_pass"]);
        gpu.want(&kernel);
        Self { kernel, group: None, due: 0, seen: 0 }
    }
}

impl Stream {
    pub(super) fn send(&mut self) -> Result<(), String> {
        let has_pass = self.commands.iter().any(Command::is_in_pass);
        let (receipt, gpu) = (has_pass.then(|| self.receipt()).transpose()?, &self.gpu);
        self.parameters.send();
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        // Held until its queries are submitted.
        let (mut stopwatch, mut passes, mut dispatches) = (gpu.stopwatch(), 0, 0);
        let mut pass = |encoder: &mut wgpu::CommandEncoder, launches: &[&Launch], writes| {
            let descriptor = wgpu::ComputePassDescriptor { label: None, timestamp_writes: writes };
            let mut pass = encoder.begin_compute_pass(&descriptor);
            launches
                .iter()
                .copied()
                .chain(&receipt)
                .for_each(|launch| self.encode(launch, &mut pass));
            (passes, dispatches) = (passes + 1, dispatches + launches.len() + 1);
        };
        let queries = Vec::from_iter(self.commands.iter().map(|command| match command {
            Command::Launch(Launch { size: Size::Trial, .. }) => None,
            Command::Launch(launch) => stopwatch.note(&launch.kernel),
            _ => None,
        }));
        // A launch that is timed has a pass of its own.
        let commands = Vec::from_iter(self.commands.iter().zip(queries));
        let shares =
            |command: &(&Command, Option<u32>)| matches!(command, (Command::Launch(_), None));
        for run in commands.chunk_by(|a, b| shares(a) && shares(b)) {
            match run[0] {
                (Command::Launch(_) | Command::Receipt, query) => {
                    let launches = run.iter().filter_map(|(command, _)| match command {
                        Command::Launch(launch) => Some(launch),
                        _ => None,
                    });
                    pass(&mut encoder, &Vec::from_iter(launches), stopwatch.writes(query));
                }
                (Command::Clear { memory, bytes }, _) => {
                    encoder.clear_buffer(&memory.raw, 0, Some(*bytes as u64))
                }
                (Command::Copy { from, start, to, place, bytes }, _) => {
                    let [start, place, bytes] = [start, place, bytes].map(|number| *number as u64);
                    encoder.copy_buffer_to_buffer(&from.raw, start, &to.raw, place, bytes);
                }
            }
        }
        gpu.queue().submit([encoder.finish()]);
        gpu.count().exchange.dispatches += dispatches as u64;
        self.receipts.due = self.receipts.due.wrapping_add(passes);
        Ok(())
    }

    fn receipt(&mut self) -> Result<Launch, String> {
        let Receipts { kernel, group, .. } = &mut self.receipts;
        let kernel = kernel.compiled(&self.gpu)?.clone();
        let group = group.get_or_insert_with(|| kernel.bind(&self.gpu, &[])).clone();
        let offsets = [self.parameters.offset_of(&1u32.to_ne_bytes()); 2];
        Ok(Launch { kernel, group, offsets, size: Size::Threads(1) })
    }

    fn encode(&self, launch: &Launch, pass: &mut wgpu::ComputePass) {
        let Launch { kernel, group, offsets, size } = launch;
        if matches!(self.gpu.poison(), Poison::Kernel(name) if *name == kernel.name) {
            return;
        }
        pass.set_pipeline(&kernel.pipeline);
        pass.set_bind_group(0, &self.parameters.group, offsets);
        pass.set_bind_group(1, group, &[]);
        match size {
            Size::Trial => pass.dispatch_workgroups(1, 1, 1),
            Size::Threads(threads) => {
                let [x, y] = kernel.groups(*threads);
                pass.dispatch_workgroups(x, y, 1);
            }
            Size::Indirect(memory) => pass.dispatch_workgroups_indirect(&memory.raw, 0),
        }
    }
}
