// The stages of conjugate gradients that are the same for every system. See
// src/linear/conjugate_gradients. Each thread finds α or β for itself, which saves two launches.

#import linear/scalars

struct Tolerance {
    relative: f32,
    floor: f32,
    ceiling: f32,
}

struct Job {
    // Of a vector, and how many floats of each count.
    entries: u32,
    width: u32,
    kind: u32,
}

var<uniform> job: Job;
var<storage> tolerance: Tolerance;
var<storage, read_write> solution: array<vec4f>;
var<storage, read_write> residual: array<vec4f>;
var<storage, read_write> direction: array<vec4f>;
var<storage> product: array<vec4f>;
var<storage> preconditioned: array<vec4f>;

// The ending for a product that should be positive, or 0. By its bits, since fast math assumes that
// nothing is NaN.
fn fault_of(value: f32) -> u32 {
    let bits = bitcast<u32>(value);
    if (bits & 0x7f800000u) == 0x7f800000u { return NOT_FINITE; }
    return select(NOT_POSITIVE, 0u, bits - 0x00800000u < 0x7f000000u);
}

@compute @workgroup_size(GROUP)
fn sum_products(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    var sums = vec4f();
    if thread(id) < launch.threads {
        for (var k = thread(id); k < job.entries; k += launch.threads) {
            if job.kind == FOR_RHO {
                sums += residual[k] * preconditioned[k];
            } else {
                sums += residual[k] * residual[k];
            }
        }
    }
    let sum = sums.x + sums.y + sums.z + select(0.0, sums.w, job.width == 4u);
    add_norms(lane, vec3f(select(0.0, sum, job.kind == FOR_RHO), sum, 0.0));
}

@compute @workgroup_size(GROUP)
fn redirect(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) >= launch.threads || has_ended() { return; }
    let rho = total_of(RHO);
    let is_first = scalars.status.iterations == 0u;
    let beta = rho / max(scalars.previous_rho, TINY);
    for (var k = thread(id); k < job.entries; k += launch.threads) {
        // Before the first, the direction may be anything.
        direction[k] = preconditioned[k] + select(beta * direction[k], vec4f(), is_first);
    }
    if thread(id) == 0u { scalars.rho = rho; }
}

@compute @workgroup_size(GROUP)
fn advance(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) >= launch.threads || has_ended() { return; }
    if thread(id) == 0u {
        clear_total(RHO);
        clear_total(ERROR);
    }
    let curvature = total_of(CURVATURE);
    if fault_of(curvature) != 0u { return; }
    let alpha = scalars.rho / curvature;
    for (var k = thread(id); k < job.entries; k += launch.threads) {
        solution[k] += alpha * direction[k];
        residual[k] -= alpha * product[k];
    }
}

fn goal_of(error: f32, scale: f32) -> f32 {
    let shares = vec3f(tolerance.relative, tolerance.floor, tolerance.ceiling);
    let goals = shares * shares * vec3f(error, scale, scale);
    return select(max(goals.x, goals.y), min(max(goals.x, goals.y), goals.z), shares.z > 0.0);
}

@compute @workgroup_size(1)
fn judge() {
    if launch.threads == 0u || (job.kind == NEXT && has_ended()) { return; }
    let error = total_of(ERROR);
    let curvature = total_of(CURVATURE);
    clear_total(CURVATURE);
    if job.kind == NEXT {
        scalars.status.ending = fault_of(curvature);
        if has_ended() { return; }
        scalars.status.gains[scalars.status.iterations % HISTORY] = scalars.rho / curvature * scalars.rho;
        if scalars.goal > 0.0 { scalars.status.correction += scalars.rho / curvature * (scalars.rho / scalars.goal); }
        scalars.status.iterations++;
        scalars.previous_rho = scalars.rho;
    } else {
        scalars.status.iterations = 0u;
        scalars.status.correction = 0.0;
        if job.kind == FIRST { scalars.goal = goal_of(error, total_of(SCALE)); }
    }
    let fault = fault_of(error);
    let is_reached = fault != NOT_FINITE && error >= 0.0 && error <= scalars.goal;
    scalars.status.ending = select(fault, CONVERGED, is_reached);
}
