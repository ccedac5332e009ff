//! The broad phase on the device. The pairs that it finds stay there.

use super::records::{Contact, Pair};
use super::{Path, WGSL};
use crate::contact::Surface;
use crate::error::Result;
use crate::gpu::{Buffer, Kernel, Scan, Selection, Sort, Stream, Wide, bind, shared};

/// The most overlaps in one batch, if the adapter allows so many. It bounds the scratch memory.
const LARGEST_BATCH: usize = 1 << 20;
/// Points, edges and triangles, each fixed or movable.
const FAMILIES: usize = 6;

shared! {
    struct Role { offset: f32, piece: u32, movable: u32 }

    struct Entry { low: [i32; 3], primitive: u32, high: [i32; 3], table: u32 }

    struct Parameters {
        distance: f32,
        margin: f32,
        entries: u32,
        planes: u32,
        buckets: u32,
        slices: u32,
        first: u32,
        room: u32,
    }
}

/// The variables of `contact/hash.wgsl`.
#[derive(Default)]
struct Table {
    roles: Buffer<Role>,
    rest: Buffer<Wide>,
    primitives: Buffer<[u32; 4]>,
    boxes: Buffer<Entry>,
    unsorted: Buffer<Entry>,
    keyed: Buffer<[u32; 2]>,
    entries: Buffer<Entry>,
    starts: Buffer<u32>,
    grids: Buffer<u32>,
    places: Buffer<u32>,
    candidates: Buffer<Pair>,
    near: Buffer<Pair>,
}

pub(super) struct Search {
    kernels: [Kernel; 6],
    scan: Scan,
    sort: Sort,
    selection: Selection,
    table: Table,
    parameters: Parameters,
    /// How many overlaps to make room for before their number is known.
    expected: usize,
    /// Pages that are not in use, kept for their memory.
    pub spare: Vec<Buffer<Pair>>,
}

impl Search {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let entries = [
            "box_vertices",
            "box_primitives",
            "order_entries",
            "count_overlaps",
            "list_overlaps",
            "mark_near",
        ];
        Ok(Self {
            kernels: stream.kernels(WGSL, "contact/broad_phase", entries)?,
            scan: Scan::new(stream)?,
            sort: Sort::new(stream)?,
            selection: Selection::new(stream)?,
            table: Table::default(),
            parameters: Parameters::default(),
            expected: 0,
            spare: vec![],
        })
    }

    pub fn set_surface(&mut self, stream: &mut Stream, surface: &Surface) {
        let Surface { points, edges, triangles, planes, .. } = surface;
        let mut primitives: Vec<_> = points.iter().map(|&a| [a, a, a, 0]).collect();
        primitives.extend(edges.iter().map(|&[a, b]| [a, b, b, 1]));
        primitives.extend(triangles.iter().map(|&[a, b, c]| [a, b, c, 2]));
        let entries = primitives.len() as u32;
        primitives.extend(planes.iter().map(|&[a, b, c]| [a, b, c, 3]));
        let roles = surface.roles.iter().map(|role| Role {
            offset: role.offset as f32,
            piece: role.piece,
            movable: role.movable.into(),
        });
        stream.write(&mut self.table.primitives, &primitives);
        stream.write(&mut self.table.roles, &roles.collect::<Vec<_>>());
        stream.write(&mut self.table.rest, &Wide::points(&surface.rest));
        self.parameters = Parameters {
            distance: surface.distance as f32,
            entries,
            planes: planes.len() as u32,
            buckets: (entries / 2).max(16).next_power_of_two(),
            slices: 1,
            ..Parameters::default()
        };
    }

    /// Fills `pages` with the near pairs, one readback and at most one page for each batch of overlaps.
    /// Their order and their split into pages do not depend on how much room there was.
    pub fn run(
        &mut self,
        stream: &mut Stream,
        path: &Path,
        margin: f64,
        pages: &mut Vec<Buffer<Pair>>,
    ) -> Result<()> {
        let batch = LARGEST_BATCH.min(stream.gpu().binding_limit() / size_of::<Contact>());
        self.spare.extend(pages.drain(..).rev());
        self.parameters.margin = margin as f32;
        self.build_table(stream, path);
        self.count_overlaps(stream);
        let (mut first, mut room) = (0, (self.expected + self.expected / 2 + 1024).min(batch));
        loop {
            let (overlaps, near) = self.filter(stream, path, first, room)?;
            if stream.overflowed() {
                self.parameters.slices *= 4;
                self.count_overlaps(stream);
            } else if overlaps > u32::MAX as usize - 2 * LARGEST_BATCH {
                return Err(stream
                    .gpu()
                    .failure("over four billion pairs of primitives are near each other"));
            } else if room < batch.min(overlaps - first) {
                room = batch.min(overlaps - first);
            } else {
                if near > 0 {
                    let mut page = self.spare.pop().unwrap_or_default();
                    stream.copy(&self.table.near, &mut page, near);
                    pages.push(page);
                }
                first += batch;
                if first >= overlaps {
                    self.expected = overlaps.max(self.expected / 2);
                    return Ok(());
                }
            }
        }
    }

    fn build_table(&mut self, stream: &mut Stream, Path { points, steps, .. }: &Path) {
        let ([box_vertices, box_primitives, order_entries, ..], parameters) =
            (&self.kernels, &self.parameters);
        let Table { roles, primitives, boxes, unsorted, keyed, entries, starts, grids, .. } =
            &mut self.table;
        let count = parameters.entries as usize;
        stream.resize(boxes, roles.len());
        stream.resize(unsorted, count);
        stream.resize(keyed, count);
        stream.resize(entries, count);
        stream.zero(starts, parameters.buckets as usize + 1);
        stream.zero(grids, FAMILIES);
        stream.launch(box_vertices, roles.len(), parameters, &bind![points, steps, roles, boxes]);
        stream.launch(
            box_primitives,
            count,
            parameters,
            &bind![primitives, boxes, unsorted, keyed, sizes: starts, grids],
        );
        self.scan.run(stream, starts);
        self.sort.run(stream, keyed, parameters.buckets.ilog2());
        stream.launch(order_entries, count, parameters, &bind![unsorted, keyed, entries]);
    }

    fn count_overlaps(&mut self, stream: &mut Stream) {
        let workers = self.parameters.entries as usize * self.parameters.slices as usize;
        stream.resize(&mut self.table.places, workers + 1);
        // Counting writes no candidate, but shares its code with listing, and so its variables.
        stream.resize(&mut self.table.candidates, 0);
        self.visit(stream, &self.kernels[3]);
        self.scan.run(stream, &self.table.places);
    }

    fn visit(&self, stream: &mut Stream, kernel: &Kernel) {
        let Table { primitives, entries, starts, grids, places, candidates, .. } = &self.table;
        let bindings = bind![primitives, entries, starts, grids, places, candidates];
        stream.launch(kernel, places.len() - 1, &self.parameters, &bindings);
    }

    /// Lists `room` overlaps from `first` on, and keeps the near ones. Returns how many overlaps
    /// there are in all, and how many of these were kept.
    fn filter(
        &mut self,
        stream: &mut Stream,
        Path { points, steps, .. }: &Path,
        first: usize,
        room: usize,
    ) -> Result<(usize, usize)> {
        let [.., list_overlaps, mark_near] = &self.kernels;
        (self.parameters.first, self.parameters.room) = (first as u32, room as u32);
        stream.resize(&mut self.table.candidates, room);
        self.visit(stream, list_overlaps);

        let (Table { roles, rest, places, candidates, near, .. }, selection) =
            (&mut self.table, &mut self.selection);
        selection.begin(stream, room);
        let bindings =
            bind![points, steps, roles, rest, places, candidates, marks: selection.marks];
        stream.launch(mark_near, room, &self.parameters, &bindings);
        selection.compact(stream, candidates, near);
        let (total, selected) = stream
            .read_ranges((places, places.len() - 1..places.len()), (&selection.selected, 0..1))?;
        Ok((total[0] as usize, selected[0].count as usize))
    }

    #[cfg(test)]
    pub fn slices(&self) -> u32 {
        self.parameters.slices
    }
}
