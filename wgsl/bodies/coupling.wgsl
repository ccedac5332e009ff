// Bodies against the nodes of particles and shells, as in `mpm/bodies/cpu/coupling.rs`. Every copy of
// a node takes the same impulse, and the body takes that of the first.

#import bodies/impulses
#import mpm/blocks

var<storage, read_write> velocities: array<vec4f>;

@compute @workgroup_size(GROUP)
fn find_grips(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let own = &grips[block * NODES + node];
        if own.sample == NONE { continue; }
        let seen = sight_triangle(corners_of(own.sample), node_point(block, node));
        own.weights = seen.weights.yz;
        if seen.height >= 0.0 && distance_of(seen) >= samples[own.sample].margin { own.sample = NONE; }
    }
}

@compute @workgroup_size(GROUP)
fn meet_nodes(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        let own = grips[index];
        if own.sample == NONE || (setting.job == WEIGH && own.mass < 0.0) { continue; }
        let spot = Spot(own.sample, vec3f(max(1.0 - own.weights.x - own.weights.y, 0.0), own.weights));
        let corners = corners_of(own.sample);
        let point = blend(corners, spot.weights);
        let normal = normal_of(corners);
        let fibre = samples[own.sample].fibre;
        var velocity = velocities[index].xyz;
        let meeting = Meeting(normal, min(dot(fibre, normal), 0.0), velocity - trial_at(spot), fibre,
            samples[own.sample].grid_friction);
        if pushes(meeting) {
            var change = vec3f();
            if setting.job == PUSH {
                change = impulse_of(meeting, 1.0 + give_at(spot, point, normal)).xyz;
                velocity += change;
                velocities[index] = vec4f(velocity, 1.0);
            }
            if own.mass > 0.0 { book(spot, point, -own.mass * change, own.mass * f32(setting.job == WEIGH)); }
        }
        if setting.job == PUSH && own.mass > 0.0 {
            deposit(sample_account(own.sample), own.mass * vec4f(setting.pace * velocity, 1.0));
        }
    }
}

@compute @workgroup_size(GROUP)
fn press_fibres(@builtin(global_invocation_id) id: vec3u) {
    let sample = thread(id);
    if !has_work(sample) { return; }
    let matter = withdraw(sample_account(sample));
    var fibre = vec3f();
    if matter.w > 1e-6 {
        let own = samples[sample];
        let velocity = matter.xyz / (matter.w * setting.pace) - velocity_at(Spot(sample, own.weights));
        fibre = own.fibre + clock.dt * velocity;
        let depth = clamp(-dot(fibre, own.normal), 0.0, DEEPEST);
        let shear = fibre - dot(fibre, own.normal) * own.normal;
        let held = min(own.grid_friction * pressure(depth) / max(length(shear), 1e-20), 1.0);
        fibre = held * shear - depth * own.normal;
    }
    samples[sample].fibre = fibre;
}
