// The sum of each tile, by lane, then by row, then overall.

#import common/tiles

var<uniform> tiles: Tiles;
var<storage> terms: array<f32>;
var<storage, read_write> totals: array<f32>;

var<workgroup> by_lane: array<f32, LANES>;

fn sum_of_lanes(first: u32, stride: u32) -> f32 {
    var sum = 0.0;
    for (var k = 0u; k < SIDE; k++) {
        sum += by_lane[first + k * stride];
    }
    return sum;
}

@compute @workgroup_size(LANES)
fn sum_tiles(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let tile = thread(id) / LANES;
    var sum = 0.0;
    let end = min((tile + 1u) * TILE, tiles.len);
    for (var index = tile * TILE + lane; index < end; index += LANES) {
        sum += terms[index];
    }
    by_lane[lane] = sum;
    workgroupBarrier();
    if lane < SIDE {
        by_lane[lane] = sum_of_lanes(lane, SIDE);
    }
    workgroupBarrier();
    if lane == 0u && thread(id) < launch.threads {
        totals[tiles.first_total + tile] = sum_of_lanes(0u, 1u);
    }
}
