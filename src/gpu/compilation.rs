//! When kernels are compiled: those that a scene is known to need side by side before its first
//! frame, and any other when it is first launched.

use rayon::prelude::*;

use super::source::compose;
use super::{Constants, Gpu, Kernel, Library, Stream};
use crate::error::Result;

impl Stream {
    /// Entry points of the file `path`, which the next [`Gpu::compile`] takes up.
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
        let text = compose(library, path, constants).map_err(|cause| self.gpu.failure(cause))?;
        let kernels = self.gpu.shared_device().modules.kernels(path, text.into(), entries);
        if self.wants_kernels {
            kernels.iter().for_each(|kernel| self.gpu.want(kernel));
        }
        Ok(kernels)
    }

    /// The kernels that `ask` asks for are compiled ahead only if the scene will use them.
    pub fn if_used<T>(&mut self, is_used: bool, ask: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.wants_kernels;
        self.wants_kernels &= is_used;
        let asked = ask(self);
        self.wants_kernels = before;
        asked
    }
}

impl Gpu {
    pub fn want(&self, kernel: &Kernel) {
        let mut wanted = self.wanted();
        if !kernel.is_ready() && !wanted.contains(kernel) {
            wanted.push(kernel.clone());
        }
    }

    /// Compiles the kernels that are wanted. Some drivers put that off until the first dispatch,
    /// so each is also launched, with no thread.
    pub fn compile(&self) -> Result<()> {
        let mut stream = Stream::new(self);
        let wanted = std::mem::take(&mut *self.wanted());
        // OpenGL has one context, and wgpu panics if a thread waits long for it.
        let together = if self.adapter().is_opengl() { wanted.len().max(1) } else { 1 };
        let each = wanted.par_iter().with_min_len(together).with_max_len(together);
        let mut faults: Vec<_> = each.filter_map(|kernel| kernel.compiled(self).err()).collect();
        faults.dedup();
        if !faults.is_empty() {
            return Err(self.failure(faults.join("; ")));
        }
        wanted.iter().for_each(|kernel| stream.try_out(kernel));
        stream.wait()
    }
}
