// Bodies against the nodes of particles and shells, as in `mpm/bodies/cpu/coupling.rs`. Every copy of
// a node takes the same impulse, and the body takes that of the first.

#import bodies/impulses
#import mpm/blocks

var<storage, read_write> velocities: array<vec4f>;

@compute @workgroup_size(GROUP)
fn find_coupled(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let coupled = &coupled_nodes[block * NODES + node];
        if coupled.sample == NONE { continue; }
        let seen = project_on_triangle(corners_of(coupled.sample), node_point(block, node));
        coupled.weights = seen.weights.yz;
        if seen.height >= 0.0 && distance_of(seen) >= samples[coupled.sample].margin { coupled.sample = NONE; }
    }
}

@compute @workgroup_size(GROUP)
fn meet_nodes(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        let coupled = coupled_nodes[index];
        if coupled.sample == NONE || (setting.job == WEIGH && coupled.mass < 0.0) { continue; }
        let remainder = max(1.0 - coupled.weights.x - coupled.weights.y, 0.0);
        let spot = SurfacePoint(coupled.sample, vec3f(remainder, coupled.weights));
        let corners = corners_of(coupled.sample);
        let point = blend(corners, spot.weights);
        let normal = normal_of(corners);
        let fibre = samples[coupled.sample].fibre;
        var velocity = velocities[index].xyz;
        let constraint = Constraint(normal, min(dot(fibre, normal), 0.0), velocity - trial_at(spot), fibre,
            samples[coupled.sample].grid_friction);
        if pushes(constraint) {
            var change = vec3f();
            if setting.job == PUSH {
                change = impulse_of(constraint, 1.0 + mobility_at(spot, point, normal)).xyz;
                velocity += change;
                velocities[index] = vec4f(velocity, 1.0);
            }
            if coupled.mass > 0.0 {
                add_impulse(spot, point, -coupled.mass * change, coupled.mass * f32(setting.job == WEIGH));
            }
        }
        if setting.job == PUSH && coupled.mass > 0.0 {
            accumulate(sample_slot(coupled.sample), coupled.mass * vec4f(setting.nominal_step * velocity, 1.0));
        }
    }
}

@compute @workgroup_size(GROUP)
fn press_fibres(@builtin(global_invocation_id) id: vec3u) {
    let sample = thread(id);
    if !has_work(sample) { return; }
    let matter = take_sums(sample_slot(sample));
    var fibre = vec3f();
    if matter.w > 1e-6 {
        let before = samples[sample];
        let velocity = matter.xyz / (matter.w * setting.nominal_step) - velocity_at(SurfacePoint(sample, before.weights));
        fibre = before.fibre + clock.dt * velocity;
        let depth = clamp(-dot(fibre, before.normal), 0.0, DEEPEST);
        let shear = fibre - dot(fibre, before.normal) * before.normal;
        let held = min(before.grid_friction * pressure(depth) / max(length(shear), 1e-20), 1.0);
        fibre = held * shear - depth * before.normal;
    }
    samples[sample].fibre = fibre;
}
