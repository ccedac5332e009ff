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
        coupled.friction = pair_friction(samples[coupled.sample].grid_friction, blocks[block].medium.friction);
        let margin = samples[coupled.sample].margin;
        var is_coupled = seen.height < 0.0 || distance_of(seen) < margin;
        if setting.job == WETS && is_fluid(blocks[block].medium) && margin < THICK {
            let axis = axis_of(seen.normal);
            coupled.lean = abs(seen.normal[axis]);
            coupled.depth = -seen.height / coupled.lean;
            is_coupled = coupled.depth >= -1.0 - ON_WALL && coupled.depth < -ON_WALL && seen.aside < BESIDE;
            coupled.line = u32(is_coupled) * (1u + 2u * axis + u32(seen.normal[axis] < 0.0));
        }
        if !is_coupled { coupled.sample = NONE; }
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
        let is_wet = coupled.line != 0u;
        let fibre = samples[coupled.sample].fibre;
        let velocity = select(velocities[index].xyz, coupled.velocity, is_wet);
        let constraint = Constraint(normal, min(dot(fibre, normal), 0.0), velocity - trial_at(spot), fibre,
            coupled.friction, 0.0, 0.0);
        var change = vec3f();
        if coupled.mass != 0.0 && pushes(constraint) {
            if setting.job == PUSH { change = impulse_of(constraint, 1.0 + mobility_at(spot, point, normal)).xyz; }
            if coupled.mass > 0.0 {
                add_impulse(spot, point, -coupled.mass * change, coupled.mass * f32(setting.job == WEIGH));
            }
        }
        if setting.job == WEIGH { continue; }
        if is_wet {
            coupled_nodes[index].velocity = change;
        } else {
            velocities[index] += vec4f(change, 0.0);
        }
        if coupled.mass > 0.0 {
            accumulate(sample_slot(coupled.sample), coupled.mass * vec4f(setting.nominal_step * (velocity + change), 1.0));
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
        let held = min(pair_friction(before.grid_friction, UNSET) * pressure(depth) / max(length(shear), 1e-20), 1.0);
        fibre = held * shear - depth * before.normal;
    }
    samples[sample].fibre = fibre;
}
