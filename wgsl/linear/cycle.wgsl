// The steps of a V-cycle. `spare` carries the residual from the first to the next two.

#import linear/rung

// The next rung's b on the way down, and its x on the way up.
var<storage, read_write> coarse: array<vec3f>;

@compute @workgroup_size(GROUP)
fn find_residual(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    var residual = b[job.first + index];
    for (var k = starts[index]; k < starts[index + 1u]; k++) {
        residual -= unpacked(blocks[k]) * x[entries[k].column];
    }
    spare[job.first + index] = residual;
}

@compute @workgroup_size(GROUP)
fn relax(@builtin(global_invocation_id) id: vec3u) {
    let node = thread(id);
    if node >= launch.threads { return; }
    let smoother = job.weight * smoothers[node].scale * unpacked(smoothers[node].inverse);
    if job.is_first != 0u {
        x[node] = smoother * b[node];
    } else {
        x[node] += smoother * spare[node];
    }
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
    let own = parents[node];
    let blend = mat3x3(coarse[own.nodes.x], coarse[own.nodes.y], coarse[own.nodes.z]) * own.weights;
    x[node] += freedom_of(node) * blend;
}
