//! What comes before a search of only some vertices: most pairs stay, and most boxes are left out.

use super::WGSL;
use super::pages::Pages;
use super::path::Track;
use super::records::{Entry, Pair, SearchParameters};
use crate::error::Result;
use crate::gpu::{Buffer, Kernel, Selected, Selection, Stream, bind};

/// Cells along each axis. A row of them is one word.
pub(super) const SIDE: usize = 32;

pub(super) struct Renewal {
    kernels: [Kernel; 4],
    selection: Selection,
    bounds: Buffer<i32>,
    rows: Buffer<u32>,
    met: Buffer<Entry>,
    staying: Buffer<Pair>,
    /// Of the boxes, and then of each page, so that one readback fetches them all.
    counts: Buffer<Selected>,
}

impl Renewal {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let entries = ["bound_sought", "occupy", "mark_met", "mark_staying"];
        let (bounds, rows, met, staying, counts) = Default::default();
        Ok(Self {
            kernels: stream.kernels(WGSL, "contact/renewal", entries)?,
            selection: Selection::new(stream)?,
            bounds,
            rows,
            met,
            staying,
            counts,
        })
    }

    /// Leaves in `unsorted` the boxes that may meet a sought one, and in `pages` the pairs that
    /// are still near and have no `sought` vertex.
    pub fn run(
        &mut self,
        stream: &mut Stream,
        Track { points, steps }: &Track,
        (parameters, sought): (&SearchParameters, &Buffer<u32>),
        unsorted: &mut Buffer<Entry>,
        pages: &mut Pages,
    ) -> Result<()> {
        let Self { kernels, selection, bounds, rows, met, staying, counts } = self;
        let [of_boxes @ .., mark_staying] = &*kernels;
        stream.zero(bounds, 6);
        stream.zero(rows, SIDE * SIDE);
        selection.begin(stream, unsorted.len());
        for kernel in of_boxes {
            let bindings = bind![unsorted, bounds, rows, marks: selection.marks];
            stream.launch(kernel, unsorted.len(), &(), &bindings);
        }
        selection.compact(stream, unsorted, met);
        stream.copy(&selection.selected, counts, 1);

        for pairs in pages.iter_mut() {
            selection.begin(stream, pairs.len());
            let bindings = bind![pairs, points, steps, sought, marks: selection.marks];
            stream.launch(mark_staying, pairs.len(), parameters, &bindings);
            selection.compact(stream, pairs, staying);
            stream.copy(staying, pairs, staying.len());
            stream.append(&selection.selected, counts, 1);
        }
        let counts = stream.read(counts)?;
        stream.copy(met, unsorted, counts[0].count as usize);
        pages
            .iter_mut()
            .zip(&counts[1..])
            .for_each(|(page, selected)| page.truncate(selected.count as usize));
        Ok(())
    }
}
