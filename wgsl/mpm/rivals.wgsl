// Where several media share a node, as in `mpm/grid/cpu/rivals.rs`. Each finds the same answer.

#import mpm/blocks

var<storage> table: array<u32>;
var<storage, read_write> velocities: array<vec4f>;
var<storage> surveys: array<vec4f>;

struct Party {
    medium: Medium,
    index: u32,
    mass: f32,
    volume: f32,
    velocity: vec3f,
    survey: vec4f,
}

// Those with the lowest numbers, in order.
var<private> parties: array<Party, MOST_PARTIES>;
var<private> count: u32;

fn admit(block: u32, index: u32) {
    let medium = blocks[block].medium;
    if medium.kind == TRACER || velocities[index].w == 0.0 { return; }
    var seat = 0u;
    while seat < count && parties[seat].medium.number < medium.number { seat++; }
    if seat == MOST_PARTIES || (seat < count && parties[seat].medium.number == medium.number) { return; }
    count = min(count + 1u, MOST_PARTIES);
    for (var k = count - 1u; k > seat; k--) { parties[k] = parties[k - 1u]; }
    let value = velocities[index];
    parties[seat] = Party(medium, index, value.w / medium.lightness, select(value.w, 0.0, medium.kind == SHEET), value.xyz, vec4f());
    if HAS_CONTACT { parties[seat].survey = surveys[index]; }
}

fn convene(block: u32, node: u32) {
    count = 0u;
    let within = vec3i(tile_place(node));
    for (var copy = 0u; blocks[block].has_rivals == 1u && copy < 8u; copy++) {
        let offset = offset_of(within, copy);
        let there = node_in(within, offset);
        let place = blocks[block].place + offset;
        for (var slot = first_slot(place); there != NO_COPY && table[slot] != 0u; slot = (slot + 1u) & setting.slot_mask) {
            let other = table[slot] - 1u;
            if all(blocks[other].place == place) { admit(other, other * NODES + node / TILE * TILE + there); }
        }
    }
}

fn join(one: u32, other: u32) {
    let share = parties[other].mass / (parties[one].mass + parties[other].mass);
    if share > 0.5 { parties[one].medium.friction = parties[other].medium.friction; }
    parties[one].velocity += share * (parties[other].velocity - parties[one].velocity);
    parties[one].survey += share * (parties[other].survey - parties[one].survey);
    parties[one].mass += parties[other].mass;
    parties[one].volume += parties[other].volume;
}

fn trusted(normal: vec3f) -> vec3f {
    let doubt = 1.0 + FLAT - min(length(normal), 1.0);
    return normal / (doubt * doubt);
}

// The second is a solid.
fn collide(one: u32, other: u32, point: vec3f) {
    let ours = parties[one];
    let solid = parties[other];
    let is_solid = ours.medium.kind == SOLID;
    let normal = direction_of(trusted(solid.survey.yzw) - select(vec3f(), trusted(ours.survey.yzw), is_solid));
    let loose = min(dot(ours.survey.yzw - point, normal) - GRAIN, 1.0 - 2.0 * ours.volume);
    let gap = max(solid.survey.x + select(loose, ours.survey.x, is_solid), 0.0);
    let relative = ours.velocity - solid.velocity;
    let approach = -dot(relative, normal) - gap / clock.dt;
    if approach <= 0.0 { return; }
    let slip = relative - dot(relative, normal) * normal;
    let friction = pair_friction(ours.medium.friction, solid.medium.friction);
    let change = approach * normal - min(friction * approach / max(length(slip), 1e-20), 1.0) * slip;
    parties[one].velocity += change * (solid.mass / (ours.mass + solid.mass));
    parties[other].velocity -= change * (ours.mass / (ours.mass + solid.mass));
}

@compute @workgroup_size(GROUP)
fn meet_rivals(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        tiles[index] = vec4f(0.0, 0.0, 0.0, 1.0);
        if velocities[index].w == 0.0 { continue; }
        convene(block, node);
        var own = NO_COPY;
        var others = 0.0;
        // Loose matter and shells come first, and move as one.
        var joined = 1u;
        for (var k = 0u; k < count; k++) {
            let is_own = parties[k].medium.number == blocks[block].medium.number;
            own = select(own, k, is_own);
            others += select(parties[k].volume, 0.0, is_own);
            joined += u32(k > 0u && parties[k].medium.kind != SOLID);
        }
        if count < 2u || own == NO_COPY { continue; }
        for (var k = 1u; k < joined; k++) { join(0u, k); }
        for (var other = joined; HAS_CONTACT && other < count; other++) {
            for (var one = 0u; one < other; one = max(one + 1u, joined)) {
                collide(one, other, node_point(block, node));
            }
        }
        tiles[index] = vec4f(parties[select(own, 0u, own < joined)].velocity - velocities[index].xyz, 1.0 - others);
    }
}

// The tracers' nodes take the mean velocity of the matter, with 1 for a fourth number if there is any.
@compute @workgroup_size(GROUP)
fn lead_tracers(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && blocks[block].medium.kind == TRACER && node < NODES; node += GROUP) {
        convene(block, node);
        for (var k = 1u; k < count; k++) { join(0u, k); }
        if count > 0u { velocities[block * NODES + node] = vec4f(parties[0].velocity, 1.0); }
    }
}
