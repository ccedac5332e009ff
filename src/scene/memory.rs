//! How much memory a run may take, and whether a scene's shells fit in it.

use sysinfo::System;

use super::units::short;
use super::{Method, Scene};
use crate::error::{Error, Result};

/// For each vertex of a shell, as measured on a flat sheet: in a preview, on a full mesh, and as cloth.
pub(super) const PREVIEW_BYTES: f64 = 4e3;
const FULL_BYTES: f64 = 9.5e3;
const CLOTH_BYTES: f64 = 6e3;

/// The address space of a thread's stack, and of the heap that the C library reserves for it.
const THREAD_BYTES: f64 = 75e6;

/// In bytes: the machine's, the container's, or what the limit on this process leaves.
pub(super) fn available() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    let memory = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory);
    // Zero means that the system does not say.
    let physical = if memory == 0 { f64::INFINITY } else { memory as f64 };
    // That limit also counts what is reserved and never touched.
    let (limit, threads) = (address_limit(), rayon::current_num_threads() as f64);
    physical.min((0.85 * limit - THREAD_BYTES * (threads + 1.0)).max(0.25 * limit))
}

/// The lower of `ulimit -v` and `ulimit -d`, in bytes.
#[cfg(unix)]
pub(crate) fn address_limit() -> f64 {
    let limits = [rlimit::Resource::AS, rlimit::Resource::DATA].map(|resource| resource.get_soft());
    limits.into_iter().flatten().min().unwrap_or(rlimit::INFINITY) as f64
}

#[cfg(not(unix))]
pub(crate) fn address_limit() -> f64 {
    f64::INFINITY
}

/// Why shells of so many vertices, at so many bytes each, do not fit, if so.
pub(super) fn shortage(vertices: usize, each: f64) -> Option<String> {
    let (needed, available) = (each * vertices as f64, available());
    (needed > available).then(|| {
        format!(
            "{vertices} vertices need at least {} GB of memory, and there is room for {} GB; simplify a mesh or lengthen an `edge`, to {:.0} vertices or fewer",
            short(needed / 1e9),
            short(available / 1e9),
            (available / each).floor(),
        )
    })
}

impl Scene {
    /// Refuses shells that are too fine for the memory. A scene on the grid is judged as it is read.
    pub fn require_memory(&self, is_preview: bool) -> Result<()> {
        let each = match self.method {
            Method::Progressive if is_preview => PREVIEW_BYTES,
            Method::Progressive => FULL_BYTES,
            Method::Cloth(adaptation) => CLOTH_BYTES * adaptation.growth_at_start(),
            Method::Mpm(_) => return Ok(()),
        };
        let refusal = |what| Error::Input(format!("{}: its shells' {what}", self.source()));
        shortage(self.shell_vertices(), each).map(refusal).map_or(Ok(()), Err)
    }
}
