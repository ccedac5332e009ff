//! How much memory a run may take, and whether a scene's shells fit in it.

use sysinfo::System;

use super::{Method, Scene};
use crate::error::{Error, Result};

/// For each vertex of a shell: the least that was seen in a preview or in cloth, and on a full mesh.
const BYTES_A_VERTEX: [f64; 2] = [4e3, 9.5e3];

/// In bytes: the machine's, the container's, or what this process is limited to.
pub(super) fn available() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    let memory = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory);
    // Zero means that the system does not say.
    let physical = if memory == 0 { f64::INFINITY } else { memory as f64 };
    physical.min(address_space())
}

/// What `ulimit -v` and `ulimit -d` leave for a scene. They also count the program, the threads'
/// stacks, and what the allocator reserves and never touches.
#[cfg(unix)]
fn address_space() -> f64 {
    let limits = [rlimit::Resource::AS, rlimit::Resource::DATA].map(|own| own.get_soft());
    let limit = limits.into_iter().flatten().min().unwrap_or(rlimit::INFINITY) as f64;
    (0.75 * limit - 3e8).max(0.1 * limit)
}

#[cfg(not(unix))]
fn address_space() -> f64 {
    f64::INFINITY
}

impl Scene {
    /// Refuses shells that are too fine for the memory. A scene on the grid is judged as it is read.
    pub fn require_memory(&self, is_preview: bool) -> Result<()> {
        let vertices: usize = self.shells.iter().map(|shell| shell.mesh.positions.len()).sum();
        let each = match self.method {
            Method::Progressive => BYTES_A_VERTEX[usize::from(!is_preview)],
            Method::Cloth(own) if own.is_uniform => {
                BYTES_A_VERTEX[0] * 3f64.powi(own.generations.div_ceil(2).into())
            }
            Method::Cloth(_) => BYTES_A_VERTEX[0],
            Method::Mpm(_) => return Ok(()),
        };
        let (needed, available) = (each * vertices as f64, available());
        if needed <= available {
            return Ok(());
        }
        Err(Error::Input(format!(
            "{}: its shells' {vertices} vertices need about {:.1} GB of memory, and there is room for {:.1} GB; simplify a mesh or lengthen an `edge`, to {:.0} vertices or fewer",
            self.source(),
            needed / 1e9,
            available / 1e9,
            (available / each).floor(),
        )))
    }
}
