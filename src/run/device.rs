//! Choosing what to compute on.

use super::{Backend, Options};
use crate::error::{Error, Result};
use crate::profile::{Device, Profile};
use crate::progressive;

pub(super) struct Hardware;

impl Hardware {
    pub fn choose(options: &Options) -> Result<Self> {
        if options.backend == Backend::Gpu || options.adapter.is_some() {
            return Err(Error::Machine(
                "this build has no GPU back end; use `--backend cpu`".into(),
            ));
        }
        Ok(Self)
    }

    pub fn device(&self) -> Device {
        Device::Cpu
    }

    pub fn backend(&self, _: &Profile) -> Result<Option<progressive::Backend>> {
        Ok(None)
    }
}
