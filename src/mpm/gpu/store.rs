//! The arrays on the device.

use rustc_hash::FxHashSet;

use super::bodies::Movers;
use super::records::{Block, Branch, CELLS, Descent, Link, Load, Setting, Total, Unknown, Visit};
use super::shells::Sheets;
use crate::gpu::{Binding, Buffer, Stream, bind};
use crate::mpm::clock::{Clock, Schedule};
use crate::mpm::law::Law;
use crate::mpm::model::Model;
use crate::mpm::particles::{self, Particle, Particles};
use crate::mpm::plan::Plan;
use crate::mpm::stages::Nodes;
use crate::mpm::walls::{Face, Knot, Triangle, Walls};

/// As many particles as fit in one binding. Batches share the blocks, and each lists its own cells,
/// and the blocks that they are in.
#[derive(Default)]
pub(super) struct Batch {
    pub first: usize,
    pub count: usize,
    pub particles: Buffer<u32>,
    links: Buffer<Link>,
    loads: Buffer<Load>,
    cells: Buffer<[u32; 2]>,
    visits: Buffer<Visit>,
    visit_count: Buffer<u32>,
    pub visit_groups: Buffer<[u32; 3]>,
}

#[derive(Default)]
pub(super) struct Store {
    pub setting: Setting,
    pub batches: Vec<Batch>,
    pub clock: Buffer<Clock>,
    schedule: Buffer<Schedule>,
    births: Buffer<f32>,
    pub groups: Buffer<[u32; 3]>,
    laws: Buffer<Law>,

    pub triangles: Buffer<Triangle>,
    knots: Buffer<Knot>,
    positions: Buffer<[f32; 3]>,
    tree: Buffer<Branch>,
    faces: Buffer<Face>,
    /// The impulse on each collider, on the domain, and on each pin.
    pub totals: Buffer<Total>,
    pub sheets: Sheets,
    pub movers: Movers,

    table: Buffer<u32>,
    pub blocks: Buffer<Block>,
    slots: Buffer<[u32; 6]>,
    pub tiles: Buffer<[f32; 4]>,
    pub velocities: Buffer<[f32; 4]>,
    pub before: Buffer<[f32; 4]>,

    unknowns: Buffer<Unknown>,
    pub descent: Buffer<Descent>,
    /// The two sums that `steer` takes.
    pub products: Buffer<Total>,

    layout: Layout,
}

/// The sizes of `mpm/form.wgsl`.
#[derive(Clone, Copy, Default)]
struct Layout {
    dimension: usize,
    /// Of a block, in cells, and of its tile, in nodes.
    side: usize,
    tile_side: usize,
    fields: usize,
    /// The words in a particle's record.
    stride: usize,
    is_implicit: bool,
    /// Whether the particles go into blocks.
    is_sparse: bool,
}

impl Layout {
    fn tile(&self) -> usize {
        self.tile_side.pow(self.dimension as u32)
    }
}

impl Store {
    pub fn new(stream: &mut Stream, model: &Model, walls: &Walls) -> Self {
        let (form, side) = (model.form, if model.form.dimension == 3 { 4 } else { 8 });
        let mut store = Self {
            setting: Setting {
                planes: walls.planes as u32,
                flip: model.grid.flip as f32,
                damping: model.grid.damping as f32,
                controls: model.shells.controls() as u32,
                of_shells: model.shells.particles() as u32,
                bits: model.shells.bits,
                tether: model.shells.tether,
                grip: model.shells.grip,
                ..Setting::default()
            },
            sheets: Sheets::new(stream, &model.shells),
            laws: stream.upload(&model.laws),
            triangles: stream.upload(&walls.triangles),
            layout: Layout {
                dimension: form.dimension,
                side,
                tile_side: side + form.width - 1,
                fields: walls.fields(),
                stride: Particles::new(form).stride,
                is_implicit: model.grid.is_implicit,
                is_sparse: !model.grid.is_liquid,
            },
            ..Self::default()
        };
        store.movers =
            Movers::new(stream, &model.bodies, model.grid.is_implicit, &mut store.setting);
        stream.resize(&mut store.faces, walls.triangles.len());
        // Never poisoned, as a launch of that size would not end.
        stream.zero(&mut store.groups, 1);
        stream.zero(&mut store.descent, 1);
        stream.zero(&mut store.products, 2);
        store
    }

    pub fn write_plan(&mut self, stream: &mut Stream, plan: &Plan, holders: usize) {
        let planes = self.setting.planes;
        let tree =
            Vec::from_iter(plan.path.tree.depth_first().map(|(bounds, size, item)| Branch {
                low: bounds.min.cast().into(),
                high: bounds.max.cast().into(),
                size,
                face: planes + item,
            }));
        stream.write(&mut self.clock, &[plan.start]);
        stream.write(&mut self.schedule, &[plan.schedule]);
        stream.write(&mut self.births, &plan.births);
        stream.write(&mut self.knots, &plan.path.knots);
        stream.write(&mut self.positions, &plan.path.positions);
        stream.write(&mut self.tree, &tree);
        stream.write(&mut self.sheets.keys, &plan.course.keys);
        stream.write(&mut self.movers.keys, &plan.solid_course.keys);
        (self.setting.pace, self.setting.firmness) = (plan.schedule.pace, plan.schedule.firmness);
        stream.zero(&mut self.totals, 3 * holders);
        (self.setting.tree_size, self.setting.knots) = (tree.len() as u32, self.knots.len() as u32);
        self.setting.corners = (self.positions.len() / self.knots.len()) as u32;
    }

    pub fn write_particles(&mut self, stream: &mut Stream, particles: &Particles) {
        stream.write(&mut self.sheets.dents, particles.dents.as_chunks().0);
        let each = stream.gpu().binding_limit() / (size_of::<u32>() * particles.stride);
        // If the shells do not fit in the first batch, writing it fails and says so.
        let each = each.max(self.setting.of_shells as usize);
        let parts = particles.words.chunks(each * particles.stride);
        self.batches.resize_with(parts.len(), Batch::default);
        for (number, (batch, words)) in self.batches.iter_mut().zip(parts).enumerate() {
            (batch.first, batch.count) = (number * each, words.len() / particles.stride);
            stream.write(&mut batch.particles, words);
            let linked = if self.layout.is_sparse { batch.count } else { 0 };
            stream.resize(&mut batch.links, linked);
            stream.resize(&mut batch.loads, linked);
            stream.zero(&mut batch.visit_groups, 1);
        }
        if self.setting.capacity == 0 && self.layout.is_sparse {
            let place_of = |record| {
                particles::head(record).cell.map(|x| x.div_euclid(self.layout.side as i32))
            };
            self.make_room(stream, FxHashSet::from_iter(particles.records().map(place_of)).len());
        }
    }

    /// For this many blocks, and as far as a binding allows for some more.
    pub fn make_room(&mut self, stream: &mut Stream, blocks: usize) {
        let Layout { fields, is_implicit, .. } = self.layout;
        let node_bytes = if is_implicit { size_of::<Unknown>() } else { size_of::<[f32; 4]>() };
        let most = stream.gpu().binding_limit() / (fields * self.layout.tile() * node_bytes);
        let capacity = (blocks + blocks / 2 + 16).min(most).max(blocks);
        self.setting.capacity = capacity as u32;
        self.setting.slot_mask = (4 * capacity).next_power_of_two() as u32 - 1;
        let nodes = capacity * fields * self.layout.tile();
        stream.resize(&mut self.blocks, capacity);
        stream.resize(&mut self.tiles, nodes);
        stream.resize(&mut self.velocities, nodes);
        stream.resize(&mut self.before, if self.setting.flip > 0.0 { nodes } else { 0 });
        stream.resize(&mut self.movers.grips, if self.setting.bodies > 0 { nodes } else { 0 });
        stream.resize(&mut self.unknowns, if is_implicit { nodes } else { 0 });
    }

    /// Empties what binning and the walls fill.
    pub fn clear(&mut self, stream: &mut Stream) {
        let capacity = self.setting.capacity as usize;
        stream.zero(&mut self.table, self.setting.slot_mask as usize + 1);
        stream.zero(&mut self.slots, (self.layout.fields - 1) * capacity * self.layout.tile());
        for batch in &mut self.batches {
            stream.zero(&mut batch.cells, capacity * (CELLS + 1));
            stream.zero(&mut batch.visits, capacity + 1);
            stream.zero(&mut batch.visit_count, 1);
        }
    }

    /// Every array by its name in WGSL, after any `others` that are to stand in for some.
    pub fn bindings<'a>(
        &'a self,
        batch: Option<&'a Batch>,
        others: &[Binding<'a>],
    ) -> Vec<Binding<'a>> {
        let Self { clock, schedule, births, groups, laws, triangles, knots, positions, .. } = self;
        let Self { tree, faces, totals, table, blocks, slots, tiles, velocities, .. } = self;
        let Self { unknowns, descent, .. } = self;
        let mut all = others.to_vec();
        all.extend(bind![clock, schedule, births, groups, laws, triangles, knots, positions, tree]);
        all.extend(bind![
            faces, totals, table, blocks, slots, tiles, velocities, unknowns, descent
        ]);
        all.extend(self.sheets.bindings());
        if let Some(Batch {
            particles,
            links,
            loads,
            cells,
            visits,
            visit_count,
            visit_groups,
            ..
        }) = batch
        {
            all.push(particles.as_records::<Particle>("particles", self.layout.stride));
            all.extend(bind![links, loads, cells, visits, visit_count, visit_groups]);
        }
        all
    }

    /// The nodes of these blocks' tiles, with the copies of each joined.
    pub fn list(&self, blocks: &[Block], values: &[[f32; 4]], join: fn(f32, f32) -> f32) -> Nodes {
        let (Layout { side, tile_side, fields, .. }, tile) = (self.layout, self.layout.tile());
        let mut nodes = Nodes::new();
        for (block, values) in blocks.iter().zip(values.chunks(fields * tile)) {
            for (node, value) in values.iter().enumerate().filter(|(_, value)| value[3] > 0.0) {
                let within =
                    |axis: usize| (node % tile / tile_side.pow(axis as u32) % tile_side) as i32;
                let place = [0, 1, 2].map(|axis| block.place[axis] * side as i32 + within(axis));
                let own = nodes.entry((place, node / tile)).or_default();
                *own = [0, 1, 2, 3].map(|k| join(own[k], value[k]));
            }
        }
        nodes
    }
}
