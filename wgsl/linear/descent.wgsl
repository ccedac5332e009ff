// One iteration of conjugate gradients, after a cycle has taken the residual b to x. These run in
// order, and `terms` is summed into `totals` before each of the two that have a single thread.

#import linear/rung

struct Descent {
    // The residual's square under the preconditioner, and that at which to stop.
    size: f32,
    goal: f32,
    turn: f32,
    length: f32,
    iterations: u32,
    // 0 while it goes on.
    ending: u32,
}

const CONVERGED = 1u;
// The matrix or the preconditioner has proved not to be positive, or not finite.
const BROKE_DOWN = 2u;

var<storage, read_write> descent: Descent;
var<storage, read_write> answer: array<vec3f>;
var<storage, read_write> direction: array<vec3f>;
var<storage, read_write> terms: array<f32>;
var<storage> totals: array<f32>;

// By its bits, since fast math assumes that nothing is NaN.
fn is_positive(value: f32) -> bool {
    return bitcast<u32>(value) - 0x00800000u < 0x7f000000u;
}

@compute @workgroup_size(GROUP)
fn align(@builtin(global_invocation_id) id: vec3u) {
    let node = thread(id);
    if node >= launch.threads { return; }
    terms[node] = dot(b[node], x[node]);
}

@compute @workgroup_size(GROUP)
fn turn(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) >= launch.threads || descent.ending != 0u { return; }
    let size = totals[0];
    if descent.iterations == 0u {
        descent.goal *= size;
    } else {
        descent.turn = size / descent.size;
    }
    descent.size = size;
    let has_vanished = (bitcast<u32>(size) & 0x7f800000u) == 0u;
    if has_vanished || (is_positive(size) && size <= descent.goal) {
        descent.ending = CONVERGED;
    } else if !is_positive(size) {
        descent.ending = BROKE_DOWN;
    }
}

@compute @workgroup_size(GROUP)
fn redirect(@builtin(global_invocation_id) id: vec3u) {
    let node = thread(id);
    if node >= launch.threads || descent.ending != 0u { return; }
    direction[node] = x[node] + descent.turn * direction[node];
}

// By differences, in which the diagonal drops out, and with it what was added for the cycle.
@compute @workgroup_size(GROUP)
fn multiply(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let own = direction[job.first + index];
    var product = vec3f();
    for (var k = starts[index]; k < starts[index + 1u]; k++) {
        product += unpacked(blocks[k]) * (direction[entries[k].column] - own);
    }
    spare[job.first + index] = product;
}

// The direction is zero along held axes, so their forces count for nothing.
@compute @workgroup_size(GROUP)
fn pull(@builtin(global_invocation_id) id: vec3u) {
    let node = thread(id);
    if node >= launch.threads { return; }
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
    terms[node] = dot(product, direction[node]);
}

@compute @workgroup_size(GROUP)
fn measure(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) >= launch.threads || descent.ending != 0u { return; }
    if is_positive(totals[0]) {
        descent.length = descent.size / totals[0];
        descent.iterations++;
    } else {
        descent.ending = BROKE_DOWN;
    }
}

@compute @workgroup_size(GROUP)
fn advance(@builtin(global_invocation_id) id: vec3u) {
    let node = thread(id);
    if node >= launch.threads || descent.ending != 0u { return; }
    answer[node] += descent.length * direction[node];
    b[node] -= descent.length * freedom_of(node) * spare[node];
}
