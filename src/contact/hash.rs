//! The broad phase: a spatial hash with a grid for each size of box.
//!
//! A box is a *resident* of the finest grid in which it spans at most three cells a side, and a
//! *visitor* to the coarser ones. Two boxes meet in the grid where the larger resides, in the first
//! cell that they share. So a huge triangle costs a few cells, and no pair is found twice.

use rayon::prelude::*;

use super::occupancy::Occupancy;
use crate::geometry::topology::Lists;
use crate::geometry::{Aabb, Vec3};
use crate::parallel::with_simd;

/// Boxes are rounded outward to 2⁻⁸ of the finest cell. Each grid is four times as coarse as the last.
const FINEST_SHIFT: u32 = 8;
const GRIDS: u32 = 12;
const CELLS_IN_A_TASK: usize = 64;

/// A primitive as the hash sees it. Primitives that share a vertex are never paired.
#[derive(Debug, Clone, Copy)]
pub(super) struct Item {
    min: [i32; 3],
    max: [i32; 3],
    /// The last is repeated to fill the array.
    pub vertices: [u32; 3],
    /// Two that are not sought are never paired.
    sought: bool,
}

/// Turns positions into the integers of the hash.
pub(super) struct Lattice {
    origin: Vec3,
    per_metre: f64,
}

impl Lattice {
    pub fn new(origin: Vec3, cell: f64) -> Self {
        Self { origin, per_metre: f64::from(1 << FINEST_SHIFT) / cell }
    }

    /// The item of one vertex.
    pub fn item(&self, vertex: u32, bounds: &Aabb, sought: bool) -> Item {
        let limit = f64::from(1 << 29);
        let round = |point: Vec3| {
            ((point - self.origin) * self.per_metre).map(|v| v.clamp(-limit, limit).floor() as i32)
        };
        let (min, max) = (round(bounds.min).into(), round(bounds.max).into());
        Item { min, max, vertices: [vertex; 3], sought }
    }
}

impl Item {
    /// The item of a primitive, from those of its corners.
    #[inline(always)]
    pub fn around<const N: usize>(corners: [Item; N]) -> Self {
        let mut all = corners[0];
        for (k, corner) in corners.iter().enumerate().skip(1) {
            all.min = std::array::from_fn(|axis| all.min[axis].min(corner.min[axis]));
            all.max = std::array::from_fn(|axis| all.max[axis].max(corner.max[axis]));
            all.vertices[k..].fill(corner.vertices[0]);
            all.sought |= corner.sought;
        }
        all
    }

    #[inline(always)]
    fn home(&self) -> u32 {
        let extent = (0..3).map(|axis| self.max[axis] - self.min[axis]).fold(0, i32::max) as u32;
        (u32::BITS - (extent >> (FINEST_SHIFT + 1)).leading_zeros()).div_ceil(2).min(GRIDS - 1)
    }
}

/// The kinds of entry in a cell, in an order that makes each one's partners a range: sought
/// visitors, sought residents, other residents, other visitors.
const PARTNERS: [std::ops::Range<usize>; 4] = [1..3, 0..4, 0..2, 1..2];

/// Finds each overlap of an item of `first` with one of `second`, or with a later one of `first` if
/// there is no `second`. Returns what `sift` makes of them, a chunk at a time.
pub(super) fn overlaps<T: Send>(
    first: &[Item],
    second: Option<&[Item]>,
    sift: impl Fn(&[(u32, u32)]) -> T + Sync,
) -> Vec<T> {
    let sets: Vec<_> = [Some(first), second].into_iter().flatten().collect();
    let table = Table::new(&sets);
    let task = |scratch: &mut Scratch, task: usize| {
        scratch.pairs.clear();
        for cell in (task * CELLS_IN_A_TASK..table.cells).take(CELLS_IN_A_TASK) {
            with_simd(
                #[inline(always)]
                || table.search(cell, &sets, scratch),
            );
        }
        sift(&scratch.pairs)
    };
    let tasks = (0..table.cells.div_ceil(CELLS_IN_A_TASK)).into_par_iter();
    tasks.map_init(Scratch::default, task).collect()
}

/// The entries of every cell that a sought item is in, by cell, then set, then kind.
struct Table {
    cells: usize,
    /// An entry is `8 × item`, plus a bit for each axis along which this is the item's first cell.
    entries: Lists,
}

impl Table {
    fn new(sets: &[&[Item]]) -> Self {
        // For each set, a bit for each grid with a resident that is not sought, and for each with one that is.
        let mut occupied = [[0u32; 2]; 2];
        for (set, items) in sets.iter().enumerate() {
            items.iter().for_each(|i| occupied[set][usize::from(i.sought)] |= 1 << i.home());
        }
        let (mut numbers, mut entries) = (CellNumbers::default(), vec![]);
        for (sought, set) in
            [true, false].into_iter().flat_map(|m| (0..sets.len()).map(move |s| (m, s)))
        {
            let [other_hosts, sought_hosts] = occupied[sets.len() - 1 - set];
            let hosts = sought_hosts | if sought { other_hosts } else { 0 };
            let partners = sets[sets.len() - 1 - set].iter().filter(|item| item.sought);
            let is_sparse =
                !sought && 2 * partners.clone().count() < sets[sets.len() - 1 - set].len();
            let occupancy = is_sparse.then(|| Occupancy::of(partners.map(|i| [i.min, i.max])));
            let is_due = |(_, item): &(u32, &Item)| {
                item.sought == sought
                    && occupancy.as_ref().is_none_or(|grid| grid.may_meet([item.min, item.max]))
            };
            for (index, item) in (0u32..).zip(sets[set]).filter(is_due) {
                let home = item.home();
                let mut grids = (hosts >> home | 1) << home;
                while grids != 0 {
                    let grid = grids.trailing_zeros();
                    grids &= grids - 1;
                    let kind =
                        if sought { u32::from(grid == home) } else { 3 - u32::from(grid == home) };
                    for_each_cell(item, grid, |key, first| {
                        if let Some(cell) = numbers.get(key, sought) {
                            let list = 4 * (cell * sets.len() as u32 + set as u32) + kind;
                            entries.push((list, 8 * index + first));
                        }
                    });
                }
            }
        }
        let lists = 4 * sets.len() * numbers.count;
        let entries = Lists::group(lists, entries.iter().copied());
        Self { cells: numbers.count, entries }
    }

    #[inline(always)]
    fn search(&self, cell: usize, sets: &[&[Item]], scratch: &mut Scratch) {
        let (last, starts) = (sets.len() - 1, &self.entries.starts);
        let lists = &starts[4 * sets.len() * cell..][..5];
        let others = &starts[4 * (sets.len() * cell + last)..][..5];
        if lists[0] == lists[4] || others[0] == others[4] {
            return;
        }
        scratch.load(&self.entries.items[others[0] as usize..others[4] as usize], sets[last]);
        for (kind, partners) in PARTNERS.iter().enumerate() {
            for at in lists[kind]..lists[kind + 1] {
                let from = others[partners.start].max(if last == 0 { at + 1 } else { 0 });
                let range =
                    (from - others[0]) as usize..(others[partners.end] - others[0]) as usize;
                let entry = self.entries.items[at as usize];
                scratch.compare(entry, &sets[0][entry as usize / 8], range);
            }
        }
    }
}

/// Calls `visit(key, first)`, where `first` has a bit for each axis along which no cell came before.
#[inline(always)]
fn for_each_cell(item: &Item, grid: u32, mut visit: impl FnMut(u64, u32)) {
    let [low, high] = [item.min, item.max].map(|p| p.map(|v| v >> (FINEST_SHIFT + 2 * grid)));
    // Cells 2²⁰ apart share a key, which is harmless: their boxes do not overlap.
    let bits = |v: i32| v as u64 & 0xf_ffff;
    for x in low[0]..high[0] + 1 {
        for y in low[1]..high[1] + 1 {
            for z in low[2]..high[2] + 1 {
                let first = u32::from(x == low[0])
                    | u32::from(y == low[1]) << 1
                    | u32::from(z == low[2]) << 2;
                visit(u64::from(grid + 1) << 60 | bits(x) << 40 | bits(y) << 20 | bits(z), first);
            }
        }
    }
}

/// Numbers the cells in the order in which they are first met.
#[derive(Default)]
struct CellNumbers {
    numbers: rustc_hash::FxHashMap<u64, u32>,
    count: usize,
}

impl CellNumbers {
    #[inline(always)]
    fn get(&mut self, key: u64, create: bool) -> Option<u32> {
        if !create {
            return self.numbers.get(&key).copied();
        }
        Some(*self.numbers.entry(key).or_insert_with(|| {
            self.count += 1;
            self.count as u32 - 1
        }))
    }
}

const LANES: usize = 8;

/// One cell's entries laid out for SIMD, and the overlaps found so far.
#[derive(Default)]
struct Scratch {
    /// Minima, maxima, vertices and the entry itself.
    groups: Vec<[[i32; LANES]; 10]>,
    pairs: Vec<(u32, u32)>,
}

impl Scratch {
    #[inline(always)]
    fn load(&mut self, entries: &[u32], items: &[Item]) {
        self.groups.resize(self.groups.len().max(entries.len().div_ceil(LANES)), [[0; LANES]; 10]);
        for (k, &entry) in entries.iter().enumerate() {
            let (item, group) = (&items[entry as usize / 8], &mut self.groups[k / LANES]);
            for axis in 0..3 {
                group[axis][k % LANES] = item.min[axis];
                group[3 + axis][k % LANES] = item.max[axis];
                group[6 + axis][k % LANES] = item.vertices[axis] as i32;
            }
            group[9][k % LANES] = entry as i32;
        }
    }

    /// The first of two partners is a point or an edge, so it has at most two vertices.
    #[inline(always)]
    fn compare(&mut self, entry: u32, item: &Item, range: std::ops::Range<usize>) {
        let [a, b, _] = item.vertices.map(|vertex| vertex as i32);
        for index in range.start / LANES..range.end.div_ceil(LANES) {
            let (group, mut hits) = (&self.groups[index], 0u32);
            for lane in 0..LANES {
                let place = (index * LANES + lane) as i32;
                let mut hit = (place >= range.start as i32) & (place < range.end as i32);
                hit &= (group[9][lane] | entry as i32) & 7 == 7;
                for axis in 0..3 {
                    hit &= (group[axis][lane] <= item.max[axis])
                        & (group[3 + axis][lane] >= item.min[axis]);
                    hit &= (group[6 + axis][lane] != a) & (group[6 + axis][lane] != b);
                }
                hits |= u32::from(hit) << lane;
            }
            while hits != 0 {
                self.pairs
                    .push((entry / 8, group[9][hits.trailing_zeros() as usize % LANES] as u32 / 8));
                hits &= hits - 1;
            }
        }
    }
}
