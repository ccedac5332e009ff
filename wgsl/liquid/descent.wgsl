// Conjugate gradients for the pressure, whose scalars stay on the device. See `mpm/liquid/mod.rs`.

#import liquid/multigrid

const SHARE_LEFT = 1e-4;
const LEAST_STRAIN = 1e-9;

// The sweeps, and the jobs of `guide` after each.
const START = 0u;
const ALIGN = 1u;
const TURN = 2u;
const CURVE = 3u;
const ADVANCE_ALONG = 4u;

fn visit(cell: u32, job: u32) -> vec2f {
    let residual = work[cell].rhs;
    if job == START {
        ways[cell] = Way();
        return vec2f(residual * residual, rows[cell].volume);
    }
    if rows[cell].volume == 0.0 { return vec2f(); }
    switch job {
        case ALIGN: { return vec2f(residual * work[cell].second, 0.0); }
        case TURN: { ways[cell].direction = work[cell].second + descent.turn * ways[cell].direction; }
        case CURVE: {
            work[cell].first = row_times(cell, DIRECTION).x;
            return vec2f(work[cell].first * ways[cell].direction, 0.0);
        }
        default: {
            ways[cell].solution += descent.length * ways[cell].direction;
            work[cell].rhs = residual - descent.length * work[cell].first;
            return vec2f(work[cell].rhs * work[cell].rhs, 0.0);
        }
    }
    return vec2f();
}

// `job` is a constant, so that each entry point is compiled with only its own work.
fn sweep(id: vec3u, job: u32) -> vec2f {
    var sums = vec2f();
    let is_idle = clock.is_stepping == 0u || (job != START && descent.is_solved == 1u);
    if thread(id) >= launch.threads || is_idle { return sums; }
    let reach = dot(strides(), vec3u(1u));
    for (var cell = reach + thread(id); cell + reach < count_of(setting.size); cell += launch.threads) {
        sums += visit(cell, job);
    }
    return sums;
}

@compute @workgroup_size(GROUP)
fn start(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    add_up(lane, sweep(id, START));
}

@compute @workgroup_size(GROUP)
fn align(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    add_up(lane, sweep(id, ALIGN));
}

@compute @workgroup_size(GROUP)
fn multiply(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    add_up(lane, sweep(id, CURVE));
}

@compute @workgroup_size(GROUP)
fn advance(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    add_up(lane, sweep(id, ADVANCE_ALONG));
}

@compute @workgroup_size(GROUP)
fn redirect(@builtin(global_invocation_id) id: vec3u) {
    _ = sweep(id, TURN);
}

@compute @workgroup_size(1)
fn guide() {
    if launch.threads == 0u || (setting.job != START && descent.is_solved == 1u) { return; }
    let sums = vec2f(take_total(0u), take_total(1u));
    switch setting.job {
        case START: {
            let least = LEAST_STRAIN / select(1.0, max(clock.dt, 1e-20), setting.is_for_flow == 1u);
            descent = Descent(0.0, sums.x, SHARE_LEFT * SHARE_LEFT * sums.x + least * least * sums.y, 0.0, 0.0, 0u);
            judge();
        }
        case ALIGN: {
            descent.turn = select(0.0, sums.x / descent.alignment, descent.alignment > 0.0);
            descent.alignment = sums.x;
        }
        case CURVE: { descent.length = select(0.0, descent.alignment / sums.x, sums.x > 0.0); }
        default: {
            descent.error = sums.x;
            clock.iterations += setting.is_for_flow;
            judge();
        }
    }
}
