//! The stages that the solver runs on, from either back end.

use crate::agreement::{Agreement, Twin};
use crate::contact::{ContactStages, CpuContact, GpuContact, Tracker};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::profile::{Device, Profile};
use crate::shell::{CpuShell, GpuShell, ShellStages};

/// As measured on the CPU. A card has not been measured.
const ITERATES_FROM: usize = 35_000;
/// A software driver is so slow that the host had better factor whatever it has room for.
const SOFTWARE_ITERATES_FROM: usize = 1_000_000;

pub(crate) struct Backend {
    pub(super) shell: Box<dyn ShellStages>,
    pub(super) contact: Tracker,
    pub(super) device: Device,
    /// The fewest vertices for which conjugate gradients beat a factor.
    pub(super) iterates_from: usize,
}

impl Backend {
    pub fn new(shell: impl ShellStages + 'static, contact: impl ContactStages + 'static) -> Self {
        let (shell, contact) = (Box::new(shell), Tracker::new(Box::new(contact)));
        Self { shell, contact, device: Device::Cpu, iterates_from: ITERATES_FROM }
    }

    fn on(self, gpu: &Gpu) -> Self {
        let iterates_from = if gpu.is_hardware() { ITERATES_FROM } else { SOFTWARE_ITERATES_FROM };
        Self { device: Device::Gpu, iterates_from, ..self }
    }

    pub fn cpu(profile: &Profile) -> Self {
        Self::new(CpuShell::new(profile), CpuContact::new(profile))
    }

    /// Compiles the kernels, which takes a while.
    pub fn gpu(gpu: &Gpu, profile: &Profile) -> Result<Self> {
        let (shell, contact) = device_stages(gpu, profile)?;
        Ok(Self::new(shell, contact).on(gpu))
    }

    /// The GPU's stages, each checked against the CPU's on the same input.
    pub fn twin(
        gpu: &Gpu,
        lead: &Profile,
        reference: &Profile,
        agreement: &Agreement,
    ) -> Result<Self> {
        let (shell, contact) = device_stages(gpu, lead)?;
        Ok(Self::new(
            Twin::new(shell, CpuShell::new(reference), agreement),
            Twin::new(contact, CpuContact::new(reference), agreement),
        )
        .on(gpu))
    }
}

fn device_stages(gpu: &Gpu, profile: &Profile) -> Result<(GpuShell, GpuContact)> {
    let contact = GpuContact::new(gpu, profile)?;
    Ok((GpuShell::new(gpu, contact.courier(), profile)?, contact))
}
