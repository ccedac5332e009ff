//! Picking some elements of an array, in their order, without the host knowing how many.

use super::buffer::Binding;
use super::source::COMMON;
use super::{Buffer, Kernel, Layout, Scan, Stream, bind, shared};
use crate::error::Result;

shared! {
    /// How many are selected, after the arguments of an indirect dispatch over them.
    pub(crate) struct Selected {
        groups: [u32; 3],
        pub count: u32,
    }

    struct Elements { len: u32, words: u32 }
}

pub(crate) struct Selection {
    compact: Kernel,
    scan: Scan,
    /// For a kernel to fill after [`Self::begin`]: 1 to select an element, and 0 not to.
    pub marks: Buffer<u32>,
    /// One element, set by [`Self::compact`].
    pub selected: Buffer<Selected>,
    /// How many to fetch before their number is known.
    expected: usize,
}

impl Selection {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let [compact] = stream.kernels(COMMON, "gpu/compact", ["compact"])?;
        let (marks, selected) = Default::default();
        Ok(Self { compact, scan: Scan::new(stream)?, marks, selected, expected: 0 })
    }

    /// Starts a selection among `len` elements.
    pub fn begin(&mut self, stream: &mut Stream, len: usize) {
        stream.resize(&mut self.marks, len + 1);
        stream.resize(&mut self.selected, 1);
    }

    /// Copies the marked elements of `all` to the start of `chosen`, which gets room for all.
    pub fn compact<T: Layout>(
        &mut self,
        stream: &mut Stream,
        all: &Buffer<T>,
        chosen: &mut Buffer<T>,
    ) {
        stream.resize(chosen, all.len());
        self.scan.run(stream, &self.marks);
        let elements =
            Elements { len: all.len() as u32, words: (size_of::<T>() / size_of::<u32>()) as u32 };
        let [places, selected] = bind![places: self.marks, selected: self.selected];
        let bindings = [places, selected, all.as_words("source"), chosen.as_words("chosen")];
        stream.launch(&self.compact, all.len() + 1, &elements, &bindings);
    }

    /// Runs a thread for each selected element. The kernel has workgroups of `GROUP` threads, and
    /// finds their number in `var<storage> selected: Selected`.
    pub fn launch<P: Layout>(
        &self,
        stream: &mut Stream,
        kernel: &Kernel,
        parameters: &P,
        bindings: &[Binding],
    ) {
        let bindings = [bindings, &bind![selected: self.selected]].concat();
        stream.launch_indirect(kernel, &self.selected, parameters, &bindings);
    }

    /// As many elements of `values` as are selected. This takes a second readback only if there
    /// are many more than there lately were.
    pub fn read<T: Layout>(&mut self, stream: &mut Stream, values: &Buffer<T>) -> Result<Vec<T>> {
        let guess = (self.expected + self.expected / 4 + 1024).min(values.len());
        let (selected, mut found) =
            stream.read_ranges((&self.selected, 0..1), (values, 0..guess))?;
        let count = selected[0].count as usize;
        if count > guess {
            found.extend(stream.read_ranges((values, guess..count), (values, 0..0))?.0);
        }
        found.truncate(count);
        self.expected = count.max(self.expected / 2);
        Ok(found)
    }
}
