//! Choosing what to compute on.

use super::{Backend, Event, Listener};
use crate::error::{Error, Result};
use crate::gpu::{self, Gpu, Kind, Request};

/// The GPU that is asked for, or None for the CPU.
pub(crate) fn choose(
    backend: Backend,
    adapter: Option<&str>,
    listener: Listener,
) -> Result<Option<Gpu>> {
    let has_hardware = || gpu::adapters().iter().any(|adapter| adapter.kind != Kind::Software);
    let software = match (backend, adapter) {
        (Backend::Cpu, Some(_)) => {
            return Err(Error::Input(
                "`--adapter` names a GPU, which `--backend cpu` does not use; remove one".into(),
            ));
        }
        (Backend::Cpu, None) => return Ok(None),
        (Backend::Auto, None) if !has_hardware() => return Ok(None),
        (backend, _) => backend == Backend::Gpu,
    };
    let gpu = Gpu::open(&Request { adapter: adapter.map(String::from), software })?;
    listener(Event::Notice(&format!("using {}", gpu.description())));
    Ok(Some(gpu))
}
