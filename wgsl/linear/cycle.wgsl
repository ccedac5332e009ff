// The steps of a V-cycle. A sweep leaves the new x in `spare`, and the host then swaps the two.
// `spare` also carries the residual to `gather_down`.

#import linear/level

// The next level's b on the way down, and its x on the way up.
var<storage, read_write> coarse: array<vec3f>;

fn residual_of(index: u32) -> vec3f {
    var residual = b[job.first + index];
    for (var k = starts[index]; k < starts[index + 1u]; k++) {
        residual -= unpacked(blocks[k]) * x[entries[k].column];
    }
    return residual;
}

fn smoothed(row: u32, residual: vec3f) -> vec3f {
    return job.weight * smoothers[row].scale * (unpacked(smoothers[row].inverse) * residual);
}

@compute @workgroup_size(GROUP)
fn relax_from_rest(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let row = job.first + index;
    spare[row] = smoothed(row, b[row]);
}

@compute @workgroup_size(GROUP)
fn relax(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let row = job.first + index;
    spare[row] = x[row] + smoothed(row, residual_of(index));
}

@compute @workgroup_size(GROUP)
fn find_residual(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    spare[job.first + index] = residual_of(index);
}

@compute @workgroup_size(GROUP)
fn gather_down(@builtin(global_invocation_id) id: vec3u) {
    let parent = thread(id);
    if parent >= launch.threads { return; }
    var sum = vec3f();
    for (var at = children[parent]; at < children[parent + 1u]; at++) {
        let node = children[at] / 3u;
        sum += parents[node].weights[children[at] % 3u] * freedom_of(node) * spare[node];
    }
    coarse[parent] = sum;
}

@compute @workgroup_size(GROUP)
fn prolong(@builtin(global_invocation_id) id: vec3u) {
    let node = thread(id);
    if node >= launch.threads { return; }
    let above = parents[node];
    let blend = mat3x3(coarse[above.nodes.x], coarse[above.nodes.y], coarse[above.nodes.z]) * above.weights;
    x[node] += freedom_of(node) * blend;
}
