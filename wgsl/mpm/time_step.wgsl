// The choice of the step, by one thread, as in `mpm/step/clock.rs`.

#import mpm/clock
#import mpm/knots

struct Schedule {
    seconds: f32,
    fixed_steps: u32,
    fixed_step: f32,
    last_step: f32,
    cfl: f32,
    least_speed: f32,
    fall_speed: f32,
    top_speed: f32,
    top_wave: f32,
    drag: f32,
    initial: u32,
    particles: u32,
    wall_speed: f32,
    nominal_step: f32,
    contact_stiffness: f32,
}

var<storage> schedule: Schedule;
var<storage> births: array<f32>;
// The size of every launch that has a workgroup for each block.
var<storage, read_write> groups: array<u32, 3>;

fn seconds_of(ticks: u32) -> f32 {
    return schedule.seconds * (f32(ticks) / f32(TICKS));
}

// Before binning: says which particles take part.
@compute @workgroup_size(1)
fn admit() {
    if launch.threads == 0u || has_overflowed() { return; }
    if atomicLoad(&clock.speed) > bitcast<u32>(schedule.top_speed) {
        clock.fault = RUNAWAY;
    } else if atomicLoad(&clock.wave) > bitcast<u32>(schedule.top_wave) {
        clock.fault = OVERSTRAINED;
    }
    var low = 0u;
    var high = schedule.particles - schedule.initial;
    while low < high {
        let middle = (low + high) / 2u;
        if births[middle] <= seconds_of(clock.ticks) { low = middle + 1u; } else { high = middle; }
    }
    clock.live = select(0u, schedule.initial + low, clock.ticks < TICKS && clock.fault == 0u);
    atomicStore(&clock.blocks, 0u);
}

// After binning, which may have run out of room.
@compute @workgroup_size(1)
fn tick() {
    if launch.threads == 0u { return; }
    if has_overflowed() || clock.ticks == TICKS || clock.fault != 0u {
        clock.live = 0u;
        clock.is_stepping = 0u;
        groups = array(0u, 0u, 1u);
        return;
    }
    groups = groups_for(atomicLoad(&clock.blocks));
    let body_speed = bitcast<f32>(atomicExchange(&clock.body_speed, 0u));
    clock.travel += clock.dt * (body_speed + max(body_speed, schedule.wall_speed));
    clock.is_searching = u32(clock.steps == 0u || clock.travel > SLACK);
    if clock.is_searching == 1u { clock.travel = 0.0; }
    clock.is_stepping = 1u;
    clock.previous_dt = clock.dt;
    clock.time = seconds_of(clock.ticks);
    let fastest = bitcast<f32>(atomicExchange(&clock.speed, 0u)) + schedule.fall_speed;
    let speed =
        max(max(fastest, bitcast<f32>(atomicExchange(&clock.wave, 0u))), schedule.least_speed);
    clock.steps++;
    if schedule.fixed_steps == 0u {
        let ticks_left = TICKS - clock.ticks;
        let left = u32(clamp(ceil(seconds_of(ticks_left) * speed / schedule.cfl), 1.0, f32(TICKS)));
        let ticks = (ticks_left + left - 1u) / left;
        clock.dt = seconds_of(ticks);
        clock.ticks += ticks;
    } else if clock.steps == schedule.fixed_steps {
        clock.dt = schedule.last_step;
        clock.ticks = TICKS;
    } else {
        let share = f32(clock.steps) * schedule.fixed_step / schedule.seconds;
        clock.dt = schedule.fixed_step;
        clock.ticks = min(TICKS - 1u, u32(share * f32(TICKS)));
    }
    let at = locate(clock.time + 0.5 * clock.dt, setting.knots);
    let gravity = knots[at.knot].gravity;
    clock.gravity = gravity + at.share * (knots[at.knot + 1u].gravity - gravity);
    clock.kept = 1.0 / (1.0 + schedule.drag * clock.dt);
    let work = clock.work.x + clock.live;
    clock.work = vec2u(work, clock.work.y + u32(work < clock.live));
}

// Readies the stress kernel to apply the last step.
@compute @workgroup_size(1)
fn close() {
    if launch.threads == 0u { return; }
    clock.previous_dt = clock.dt;
    clock.live = schedule.particles;
}
