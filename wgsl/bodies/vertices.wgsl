// The two halves of a step, before contact and after it. See `mpm/bodies/cpu/mod.rs`.

#import bodies/gather
#import bodies/accumulator
#import bodies/rigid
#import mpm/keys
#import mpm/totals

fn report_wave(speed: f32) {
    if magnitude_bits(speed) > atomicLoad(&clock.wave) { atomicMax(&clock.wave, magnitude_bits(speed)); }
}

@compute @workgroup_size(GROUP)
fn throw_rigids(@builtin(global_invocation_id) id: vec3u) {
    if has_work(thread(id)) { rigids[thread(id)] = accelerated(rigids[thread(id)]); }
}

@compute @workgroup_size(GROUP)
fn accelerate(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) { return; }
    let before = vertices[vertex];
    if before.rigid != NONE {
        let rigid = rigids[before.rigid];
        vertices[vertex].trial = velocity_of(rigid, rotated(rigid.orientation, before.start));
        return;
    }
    let sum = sum_at(vertex) / before.mass;
    vertices[vertex].trial = clock.kept * (before.velocity + clock.dt * (sum.xyz + clock.gravity));
    report_wave(sqrt(sum.w));
}

@compute @workgroup_size(GROUP)
fn drive(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) || vertices[vertex].driven == FREE { return; }
    let demand = demand_of(vertices[vertex].driven);
    let free = vertices[vertex].trial + clock.kept * clock.dt * demand.key.load;
    add_to_holders(demand.key.holders, vertices[vertex].mass / clock.kept * (free - demand.velocity));
    vertices[vertex].trial = select(free, demand.velocity, demand.is_held);
    vertices[vertex].held = dot(vec3u(demand.is_held), vec3u(1u, 2u, 4u));
}

@compute @workgroup_size(GROUP)
fn advance_rigids(@builtin(global_invocation_id) id: vec3u) {
    let rigid = thread(id);
    if !has_work(rigid) { return; }
    let impulse = take_sums(rigid_slot(rigid)).xyz * unit_of(rigids[rigid].mass);
    let moment = take_sums(rigid_slot(rigid) + 1u).xyz * moment_unit(rigid);
    rigids[rigid] = advanced(pushed(rigids[rigid], impulse, moment));
}

@compute @workgroup_size(GROUP)
fn advance(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) { return; }
    let before = vertices[vertex];
    var cell = before.cell;
    var way: vec3f;
    var velocity: vec3f;
    if before.rigid != NONE {
        let rigid = rigids[before.rigid];
        let arm = rotated(rigid.orientation, before.start);
        cell = rigid.cell;
        way = rigid.fraction + arm;
        velocity = velocity_of(rigid, arm);
    } else {
        let change = take_sums(vertex).xyz / setting.nominal_step;
        velocity = before.trial + change;
        way = before.fraction + clock.dt * velocity;
        if before.held != 0u {
            let demand = demand_of(before.driven);
            add_to_holders(demand.key.holders, before.mass * change);
            velocity = select(velocity, before.trial, demand.is_held);
            cell = select(cell, demand.key.cell, demand.is_held);
            way = select(way, demand.key.way, demand.is_held);
        }
    }
    vertices[vertex].cell = cell + vec3i(floor(way));
    vertices[vertex].fraction = way - floor(way);
    vertices[vertex].velocity = velocity;
    let speed = magnitude_bits(length(velocity));
    if speed > atomicLoad(&clock.body_speed) {
        atomicMax(&clock.body_speed, speed);
        atomicMax(&clock.speed, speed);
        report_wave(CAUTION * length(velocity));
    }
}
