// From momentum to velocity, and what then changes that. As in `mpm/grid/cpu/update.rs`.

#import mpm/blocks

// With the volume of their medium for a fourth number.
var<storage, read_write> velocities: array<vec4f>;
var<storage, read_write> surveys: array<vec4f>;

@compute @workgroup_size(GROUP)
fn grid_update(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let sum = merge(block, node).sum;
        let velocity = sum.xyz / max(sum.w, TINY) * clock.kept;
        velocities[block * NODES + node] = vec4f(velocity, sum.w * blocks[block].medium.lightness);
    }
}

// For FLIP: the velocities before any force.
@compute @workgroup_size(GROUP)
fn divide(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let sum = merge(block, node).sum;
        velocities[block * NODES + node] = sum / max(sum.w, TINY);
    }
}

@compute @workgroup_size(GROUP)
fn take_survey(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && is_surveying() && node < NODES; node += GROUP) {
        let mass = velocities[block * NODES + node].w / blocks[block].medium.lightness;
        surveys[block * NODES + node] = merge(block, node).sum / max(mass, TINY);
    }
}

// A node's copies cannot change while others read them. So walls and rivals leave in the `tiles` what
// they add to each velocity, and the room that they leave.
@compute @workgroup_size(GROUP)
fn apply_changes(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let change = tiles[block * NODES + node].xyz;
        if any(change != vec3f()) { velocities[block * NODES + node] += vec4f(change, 0.0); }
    }
}

// Makes the fourth number say how full each node is, of anything.
@compute @workgroup_size(GROUP)
fn fill_up(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    let is_needed = is_mending() && blocks[block].medium.kind != TRACER;
    for (var node = lane; is_in_use(block) && is_needed && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        if velocities[index].w > 0.0 { velocities[index].w += 1.0 - tiles[index].w; }
    }
}
