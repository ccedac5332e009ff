//! The stages that the solver runs on, from either back end.

use crate::contact::{ContactStages, CpuContact, Tracker};
use crate::profile::Profile;
use crate::shell::{CpuShell, ShellStages};

pub(crate) struct Backend {
    pub(super) shell: Box<dyn ShellStages>,
    pub(super) contact: Tracker,
}

impl Backend {
    pub fn new(shell: impl ShellStages + 'static, contact: impl ContactStages + 'static) -> Self {
        Self { shell: Box::new(shell), contact: Tracker::new(Box::new(contact)) }
    }

    pub fn cpu(profile: &Profile) -> Self {
        Self::new(CpuShell::new(profile), CpuContact::new(profile))
    }
}
