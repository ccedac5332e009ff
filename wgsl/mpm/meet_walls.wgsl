// One pass of the walls over the nodes, as in `mpm/grid/cpu/walls.rs`. Each node finds the crossings
// that it is one of the three of. The job has the axis in its two lowest bits.

#import mpm/crossing
#import mpm/totals
#import mpm/touch

var<storage> velocities: array<vec4f>;

// A line of the grid through a node, which runs toward the matter.
struct Line {
    block: u32,
    place: vec3i,
    field: u32,
    axis: u32,
    toward: i32,
    is_of_planes: bool,
}

fn place_at(line: Line, step: i32) -> vec3i {
    var place = line.place;
    place[line.axis] += line.toward * step;
    return place;
}

fn point_at(line: Line, step: i32) -> vec3f {
    return vec3f(blocks[line.block].place * i32(SIDE) + place_at(line, step));
}

fn value_at(line: Line, step: i32, field: u32) -> vec4f {
    let index = first_copy(line.block, place_at(line, step), field);
    if index == NO_COPY { return vec4f(); }
    return velocities[index];
}

// Of the planes that face along it, the one that is furthest ahead.
fn foremost(line: Line) -> u32 {
    var found = NO_SLOT;
    var deepest = -1.5;
    for (var face = 0u; face < setting.planes; face++) {
        let normal = faces[face].now[0].xyz;
        if axis_of(normal) != line.axis || normal[line.axis] * f32(line.toward) <= 0.0 { continue; }
        let depth = depth_along(face, line.axis, f32(line.toward), point_at(line, 0));
        if depth > deepest + select(ON_WALL, 0.0, found == NO_SLOT) {
            found = face;
            deepest = depth;
        }
    }
    return found;
}

// Matter trades with the hidden field behind a triangle, and in a corner in front of it too.
fn field_at(line: Line, anchor: i32, step: i32) -> u32 {
    if line.is_of_planes { return line.field; }
    return u32(step <= anchor || value_at(line, step, 0u).w == 0.0);
}

// What the crossing of an anchor adds to the line's own node, and the room that it leaves.
fn push_from(line: Line, anchor: i32, crossing: Crossing) -> vec4f {
    const NOTHING = vec4f(0.0, 0.0, 0.0, 1.0);
    if anchor == 0 && crossing.depth >= 1.5 && field_at(line, 0, 0) == line.field {
        let velocity = value_at(line, 0, line.field).xyz;
        return vec4f(collide(crossing.touch, velocity) - velocity, 0.0);
    }
    let first = anchor + first_step(crossing);
    if crossing.depth < -ON_WALL || crossing.depth >= 1.0 - ON_WALL || first > 0 || first < -2 { return NOTHING; }
    var nodes: mat3x4f;
    for (var k = 0; k < 3; k++) {
        nodes[k] = value_at(line, first + k, field_at(line, anchor, first + k));
    }
    if nodes[anchor - first].w == 0.0 || field_at(line, anchor, 0) != line.field { return NOTHING; }
    let is_sheet = HAS_SHELLS && blocks[line.block].medium.kind == SHEET;
    return vec4f(change_of(crossing, nodes, u32(-first), is_sheet), rooms_of(crossing)[-first]);
}

@compute @workgroup_size(GROUP)
fn meet_walls(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    let axis = setting.job & 3u;
    let is_of_planes = FIELDS == 1u || (setting.job & OF_PLANES) != 0u;
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        let medium = blocks[block].medium;
        let mass = velocities[index].w / (medium.lightness * clock.kept);
        var sum = vec4f(vec3f(), select(tiles[index].w, 1.0, (setting.job & IS_FIRST) != 0u));
        for (var side = 0u; mass > 0.0 && side < 2u; side++) {
            let line = Line(block, vec3i(tile_place(node)), node / TILE, axis, 1 - 2 * i32(side), is_of_planes);
            var face = NO_SLOT;
            if is_of_planes { face = foremost(line); }
            for (var anchor = -2; anchor <= 1; anchor++) {
                if !is_of_planes { face = face_in_slot(block, place_at(line, anchor), 2u * axis + side); }
                if face == NO_SLOT { continue; }
                let crossing = crossing_of(face, axis, f32(line.toward), point_at(line, anchor), medium.friction);
                if !crossing.touch.is_real { continue; }
                let push = push_from(line, anchor, crossing);
                sum = vec4f(sum.xyz + push.xyz, sum.w * push.w);
                if any(push.xyz != vec3f()) && first_copy(block, line.place, line.field) == index {
                    add_vector_to_totals(crossing.touch.collider, -mass * push.xyz);
                }
            }
        }
        tiles[index] = sum;
    }
}
