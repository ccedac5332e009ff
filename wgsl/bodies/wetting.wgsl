// Water against a thick body, as in `mpm/bodies/cpu/wetting.rs`.

#import bodies/records
#import mpm/blocks
#import mpm/crossing

var<storage> velocities: array<vec4f>;

// One step along a crossing's line, toward the water.
fn way_of(line: u32) -> vec3i {
    return vec3i(unit_along((line - 1u) / 2u)) * select(-1, 1, line % 2u == 1u);
}

fn crossing_at(coupled: CoupledNode) -> Crossing {
    return Crossing(Touch(), coupled.depth, coupled.lean);
}

// The three of the crossing that was found from a place.
fn nodes_from(block: u32, place: vec3i, field: u32, coupled: CoupledNode) -> mat3x4f {
    var nodes = mat3x4f();
    for (var k = 0; k < 3; k++) {
        let index = first_copy(block, place + (first_step(crossing_at(coupled)) + k) * way_of(coupled.line), field);
        if index != NO_COPY { nodes[k] = velocities[index]; }
    }
    return nodes;
}

@compute @workgroup_size(GROUP)
fn weigh_crossings(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let coupled = &coupled_nodes[block * NODES + node];
        if coupled.line == 0u { continue; }
        let nodes = nodes_from(block, vec3i(tile_place(node)), node / TILE, *coupled);
        let linkage = linkage_of(crossing_at(*coupled), volumes_of(nodes));
        coupled.velocity = (nodes * linkage.shares).xyz / max(dot(linkage.shares, vec3f(1.0)), 1e-20);
        let volume = f32(linkage.touches) * dot(linkage.parts, volumes_of(nodes));
        coupled.mass = sign(coupled.mass) * volume / blocks[block].medium.lightness;
    }
}

// Each node gathers the changes of the crossings that it is one of the three of.
@compute @workgroup_size(GROUP)
fn spread_crossings(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        var sum = vec4f(vec3f(), select(tiles[index].w, 1.0, (setting.job & IS_FIRST) != 0u));
        for (var line = 1u; is_fluid(blocks[block].medium) && line <= 6u; line++) {
            for (var anchor = -1; anchor <= 2; anchor++) {
                let place = vec3i(tile_place(node)) + anchor * way_of(line);
                let there = first_copy(block, place, node / TILE);
                if there == NO_COPY || coupled_nodes[there].line != line { continue; }
                let coupled = coupled_nodes[there];
                let which = -anchor - first_step(crossing_at(coupled));
                if which < 0 || which > 2 { continue; }
                let volumes = volumes_of(nodes_from(block, place, node / TILE, coupled));
                let part = linkage_of(crossing_at(coupled), volumes).parts[which];
                sum = vec4f(sum.xyz + part * coupled.velocity, sum.w * rooms_of(crossing_at(coupled))[which]);
            }
        }
        tiles[index] = sum;
    }
}
