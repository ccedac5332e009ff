//! The stages that the solver runs on, from either back end.

use crate::agreement::{Agreement, Twin};
use crate::contact::{ContactStages, CpuContact, GpuContact, Tracker};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::profile::{Device, Profile};
use crate::shell::{CpuShell, GpuShell, ShellStages};

pub(crate) struct Backend {
    pub(super) shell: Box<dyn ShellStages>,
    pub(super) contact: Tracker,
    pub(super) device: Device,
    /// Whether it is a GPU that is more than a driver.
    pub(super) is_hardware: bool,
}

impl Backend {
    pub fn new(shell: impl ShellStages + 'static, contact: impl ContactStages + 'static) -> Self {
        let (shell, contact) = (Box::new(shell), Tracker::new(Box::new(contact)));
        Self { shell, contact, device: Device::Cpu, is_hardware: false }
    }

    fn on(self, gpu: &Gpu) -> Self {
        Self { device: Device::Gpu, is_hardware: gpu.is_hardware(), ..self }
    }

    pub fn cpu(profile: &Profile) -> Self {
        Self::new(CpuShell::new(profile), CpuContact::new(profile))
    }

    /// Compiles the kernels, which takes a while.
    pub fn gpu(gpu: &Gpu, profile: &Profile) -> Result<Self> {
        Ok(Self::new(GpuShell::new(gpu, profile)?, GpuContact::new(gpu, profile)?).on(gpu))
    }

    /// The GPU's stages, each checked against the CPU's on the same input.
    pub fn twin(
        gpu: &Gpu,
        lead: &Profile,
        reference: &Profile,
        agreement: &Agreement,
    ) -> Result<Self> {
        Ok(Self::new(
            Twin::new(GpuShell::new(gpu, lead)?, CpuShell::new(reference), agreement),
            Twin::new(GpuContact::new(gpu, lead)?, CpuContact::new(reference), agreement),
        )
        .on(gpu))
    }
}
