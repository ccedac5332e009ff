// Exclusive prefix sums: within each tile, and then, once the tiles' totals are scanned, overall.

#import common/tiles

var<uniform> tiles: Tiles;
var<storage, read_write> values: array<u32>;
var<storage, read_write> totals: array<u32>;

var<workgroup> by_lane: array<u32, LANES>;
var<workgroup> by_row: array<u32, SIDE>;

// A sum that wrapped round would pass for a small one.
fn saturating_add(a: u32, b: u32) -> u32 {
    return a + min(b, ~a);
}

@compute @workgroup_size(LANES)
fn scan_tiles(
    @builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32,
) {
    let first = thread(id) * EACH;
    let end = min(first + EACH, tiles.len);
    var sum = 0u;
    for (var index = first; index < end; index++) {
        sum = saturating_add(sum, values[index]);
    }
    by_lane[lane] = sum;
    workgroupBarrier();
    if lane < SIDE {
        sum = 0u;
        for (var other = lane * SIDE; other < (lane + 1u) * SIDE; other++) {
            let value = by_lane[other];
            by_lane[other] = sum;
            sum = saturating_add(sum, value);
        }
        by_row[lane] = sum;
    }
    workgroupBarrier();
    sum = by_lane[lane];
    for (var row = 0u; row < lane / SIDE; row++) {
        sum = saturating_add(sum, by_row[row]);
    }
    for (var index = first; index < end; index++) {
        let value = values[index];
        values[index] = sum;
        sum = saturating_add(sum, value);
    }
    if lane == LANES - 1u && thread(id) < launch.threads {
        totals[tiles.first_total + thread(id) / LANES] = sum;
    }
}

@compute @workgroup_size(GROUP)
fn add_totals(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    values[index] = saturating_add(values[index], totals[index / TILE]);
}
