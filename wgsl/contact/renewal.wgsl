// What a search of some vertices keeps: the old pairs that have none of them, and the boxes that
// may meet theirs. Those are told by a coarse grid over the sought boxes, with a bit for each cell.

#import contact/hash

// Of the sought boxes: the greatest of LAST_CELL less a low corner, and then of a high corner.
var<storage, read_write> bounds: array<atomic<i32>>;
var<storage, read_write> rows: array<atomic<u32>>;
var<storage> pairs: array<Pair>;
var<storage, read_write> marks: array<u32>;

// The rows that a box lies in, and its bits in each.
struct Cells {
    first: vec2i,
    width: i32,
    count: i32,
    bits: u32,
}

fn bound(first: u32) -> vec3i {
    return vec3(
        atomicLoad(&bounds[first]), atomicLoad(&bounds[first + 1u]), atomicLoad(&bounds[first + 2u]),
    );
}

fn cells_of(entry: Entry) -> Cells {
    let origin = LAST_CELL - bound(0u);
    let extent = bound(3u) - origin;
    let low = max(entry.low - origin, vec3(0));
    let high = min(entry.high - origin, extent);
    if any(low > high) { return Cells(); }
    let first = low / (extent / SIDE + 1);
    let span = high / (extent / SIDE + 1) - first + 1;
    let bits = (0xffffffffu >> u32(SIDE - span.z)) << u32(first.z);
    return Cells(first.xy, span.x, span.x * span.y, bits);
}

fn row_of(cells: Cells, k: i32) -> i32 {
    return (cells.first.y + k / cells.width) * SIDE + cells.first.x + k % cells.width;
}

fn has_sought(entry: Entry) -> bool {
    return entry.table / 32u % 2u == 1u;
}

@compute @workgroup_size(GROUP)
fn bound_sought(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads || !has_sought(unsorted[index]) { return; }
    let low = LAST_CELL - unsorted[index].low;
    let high = unsorted[index].high;
    if all(low <= bound(0u)) && all(high <= bound(3u)) { return; }
    for (var axis = 0u; axis < 3u; axis++) {
        atomicMax(&bounds[axis], low[axis]);
        atomicMax(&bounds[3u + axis], high[axis]);
    }
}

@compute @workgroup_size(GROUP)
fn occupy(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads || !has_sought(unsorted[index]) { return; }
    let cells = cells_of(unsorted[index]);
    for (var k = 0; k < cells.count; k++) {
        if (~atomicLoad(&rows[row_of(cells, k)]) & cells.bits) != 0u {
            atomicOr(&rows[row_of(cells, k)], cells.bits);
        }
    }
}

@compute @workgroup_size(GROUP)
fn mark_met(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let cells = cells_of(unsorted[index]);
    var met = 0u;
    for (var k = 0; k < cells.count && met == 0u; k++) {
        met = atomicLoad(&rows[row_of(cells, k)]) & cells.bits;
    }
    marks[index] = u32(met != 0u);
}

@compute @workgroup_size(GROUP)
fn mark_staying(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let pair = pairs[index];
    let v = pair.vertices;
    let is_sought = (sought_bit(v.x) | sought_bit(v.y) | sought_bit(v.z) | sought_bit(v.w)) != 0u;
    let reach = pair.offset + pair.scale * search.distance;
    marks[index] = u32(!is_sought && least_distance(pair) - search.margin <= reach);
}
