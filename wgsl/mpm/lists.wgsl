// The particles of each cell, as `binning` lists them, for launches with a workgroup for each block
// that a batch visits and a thread for each of its cells.

#import mpm/blocks

var<storage> cells: array<vec2u>;
var<storage> visits: array<Visit>;

fn visit_of(id: vec3u) -> Visit {
    return visits[min(block_of(id), setting.capacity)];
}

// From 1, so that an empty cell has 0. Each particle's link has the next.
fn first_in_cell(visit: Visit, lane: u32) -> u32 {
    if visit.block == 0u { return 0u; }
    return cells[(visit.block - 1u) * GROUP + lane].y;
}
