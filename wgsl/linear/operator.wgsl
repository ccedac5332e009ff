// The matrix of a mesh times a direction, as in src/linear/multigrid/cpu.rs. The product is `spare`.

#import linear/level
#import linear/scalars

var<storage> direction: array<vec3f>;

// By differences, in which the diagonal drops out, and with it what was added for the cycle.
@compute @workgroup_size(GROUP)
fn multiply(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let here = direction[job.first + index];
    var product = vec3f();
    for (var k = starts[index]; k < starts[index + 1u]; k++) {
        product += unpacked(blocks[k]) * (direction[entries[k].column] - here);
    }
    spare[job.first + index] = product;
}

// Adds the masses and the springs. The direction is zero along held axes, so their forces count for
// nothing.
@compute @workgroup_size(GROUP)
fn pull(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let node = thread(id);
    var curvature = 0.0;
    if node < launch.threads {
        var product = spare[node] + job.weight * masses[node] * direction[node];
        var at = end_starts[node];
        for (; at < end_starts[node + 1u]; at++) {
            let spring = springs[ends[at] / 4u];
            var stretch = vec3f();
            #for k < 4 {
                stretch += spring.weights[k] * direction[spring.nodes[k]];
            }
            product += spring.weights[ends[at] % 4u] * (stiffness_of(spring) * stretch);
        }
        check_loop(at == end_starts[node + 1u]);
        spare[node] = product;
        curvature = dot(product, direction[node]);
    }
    add_curvature(lane, curvature);
}
