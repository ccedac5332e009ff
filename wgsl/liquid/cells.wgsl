// What is found for one cell and its faces, as in `mpm/liquid/cpu/cells.rs`.

#import linear/scalars
#import liquid/tank

var<storage> sums: array<array<i32, 12>>;

// Momentum, mass and volume.
fn sums_at(cell: u32, component: u32) -> vec3f {
    let words = &sums[cell];
    return vec3f(vec3i(words[3u * component], words[3u * component + 1u], words[3u * component + 2u])) / UNIT;
}

// A neighbour, and the face between the two: the cell that has it, and its axis.
struct Side {
    other: u32,
    owner: u32,
    axis: u32,
    open: f32,
}

fn side_of(cell: u32, side: u32) -> Side {
    let axis = side / 2u;
    let other = select(cell - strides()[axis], cell + strides()[axis], side % 2u == 1u);
    return Side(other, max(cell, other), axis, cut_cells[max(cell, other)].apertures[axis].open);
}

@compute @workgroup_size(GROUP)
fn find_fractions(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) { return; }
    var filling = vec2f(sums_at(cell, CENTRE).z, cut_cells[cell].capacity);
    if filling.y < 0.5 {
        filling = vec2f();
        var open = 0.0;
        for (var side = 0u; side < 2u * DIMENSION; side++) { open += side_of(cell, side).open; }
        for (var k = 0u; open > 0.0 && k < AROUND; k++) {
            filling += spread(k) * vec2f(sums_at(around(cell, k), CENTRE).z, cut_cells[around(cell, k)].capacity);
        }
    }
    var fraction = filling.x / max(filling.y, 1e-6);
    for (var side = 0u; FIELDS > 1u && closers[cell] != 0u && side < 2u * DIMENSION; side++) {
        let other = side_of(cell, side).other;
        if cut_cells[other].capacity >= 0.5 { fraction = min(fraction, sums_at(other, CENTRE).z / cut_cells[other].capacity); }
    }
    cells[cell].fraction = fraction;
}

@compute @workgroup_size(GROUP)
fn find_kinds(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) { return; }
    var count = 0.0;
    var sum = 0.0;
    var most = 0.0;
    for (var k = 0u; k < 2u * DIMENSION; k++) {
        let side = side_of(cell, k);
        if side.open == 0.0 { continue; }
        count += 1.0;
        sum += cells[side.other].fraction;
        most = max(most, cells[side.other].fraction);
    }
    let is_drop = sums[cell][3u * CENTRE] > 0 && most < FULL.x && cut_cells[cell].is_beside_triangle == 0u;
    let is_surrounded = sum > FULL.y * count && closers[cell] == 0u;
    let is_liquid = cells[cell].fraction >= FULL.x || is_surrounded || is_drop;
    cells[cell].kind = select(select(AIR, LIQUID, is_liquid), CLOSED, count == 0.0);
}

@compute @workgroup_size(GROUP)
fn find_flows(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) { return; }
    for (var axis = 0u; axis < DIMENSION; axis++) {
        let below = cell - strides()[axis];
        let wet = vec2(cells[below].kind == LIQUID, cells[cell].kind == LIQUID);
        var face = sums_at(cell, axis);
        var flow = vec4f();
        var mobility = 0.0;
        if face.z > 0.0 || any(wet) {
            if face.z < LIGHT {
                face = vec3f();
                for (var k = 0u; k < AROUND; k++) { face += spread(k) * sums_at(around(cell, k), axis); }
            }
            let before = face.x / (max(face.y, 1e-20) * clock.dt);
            flow = vec4f(clock.kept * (before + clock.dt * clock.gravity[axis]), before, 0.0, WITHIN * f32(any(wet)));
            if any(wet) && cut_cells[cell].apertures[axis].open == 0.0 {
                flow.x = cut_cells[cell].apertures[axis].flux;
            }
            if ((cut_cells[cell].slanted >> axis) & 1u) == 1u { flow.w = 0.0; }
            let filled = min(cells[below].fraction, 1.0) + min(cells[cell].fraction, 1.0);
            let depth = select(clamp(filled - 0.5, NEAREST_SURFACE, 1.0), 1.0, all(wet));
            mobility = f32(any(wet)) * select(1.0, face.z / max(face.y, 1e-20), face.y > 0.0) / depth;
        }
        flows[3u * cell + axis] = flow;
        cells[cell].mobilities[axis] = mobility;
    }
}

@compute @workgroup_size(GROUP)
fn find_rows(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) { return; }
    var row = Row();
    if cells[cell].kind == LIQUID {
        row.volume = 1.0;
        #for k < 6 {
            if k < 2u * DIMENSION {
                let side = side_of(cell, k);
                let weight = side.open * cells[side.owner].mobilities[side.axis];
                row.to_air += f32(cells[side.other].kind == AIR) * weight;
                row.links[k / 2u] += f32(k % 2u == 0u && cells[side.other].kind == LIQUID) * weight;
            }
        }
    }
    rows[cell] = row;
}

fn rhs_of(cell: u32) -> f32 {
    var inflow = 0.0;
    var least = -0.5;
    for (var k = 0u; k < 2u * DIMENSION; k++) {
        let side = side_of(cell, k);
        let velocity = flows[3u * side.owner + side.axis].x;
        let flux = select(side.open * velocity + cut_cells[side.owner].apertures[side.axis].flux, velocity, side.open == 0.0);
        inflow += select(-flux, flux, side.owner == cell);
        if side.open > 0.0 && cells[side.other].kind == AIR { least = 0.0; }
    }
    let excess = SPREADING * cut_cells[cell].capacity * clamp(cells[cell].fraction - 1.0, least, 0.5);
    return select(excess, inflow, setting.is_for_flow == 1u);
}

@compute @workgroup_size(GROUP)
fn find_rhs(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let cell = thread(id);
    var rhs = 0.0;
    var least = 0.0;
    if is_inner(cell) && cells[cell].kind == LIQUID {
        rhs = rhs_of(cell);
        least = LEAST_STRAIN / select(1.0, max(clock.dt, 1e-20), setting.is_for_flow == 1u);
    }
    if cell < launch.threads { right_sides[cell] = rhs; }
    add_norms(lane, vec3f(0.0, 0.0, least * least));
}
