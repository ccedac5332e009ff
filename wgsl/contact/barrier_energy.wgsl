// What the path adds to each pair's energy, with an error that shrinks with the step.

#import contact/barrier

var<storage, read_write> terms: array<f32>;

// From u to u + growth, which is `end` to fewer digits.
fn energy_change(potential: Potential, u: f32, end: f32, growth: f32) -> f32 {
    if max(u, end) >= 1.0 || abs(growth) > 0.5 * u {
        return energy_at(potential, end) - energy_at(potential, u);
    }
    let v = 1.0 - u;
    return potential.kappa
        * (growth * (2.0 * v - growth) * natural_log(end) - v * v * log_1p(growth / u));
}

fn fade_change(pair: Pair, motion: Motion, c: f32, end: f32) -> f32 {
    if max(c, end) >= 1.0 {
        return fade_at(end) - fade_at(c);
    }
    let scale = fading_scale(pair);
    let turn = cross_change(motion.start[1], motion.change[1], motion.start[2], motion.change[2]);
    let normal = cross(motion.start[1], motion.start[2]);
    return squared_change(normal * scale, turn * scale) * (2.0 - c - end);
}

fn change_of(pair: Pair) -> f32 {
    let stencil = start_of(pair);
    let motion = motion_of(pair, stencil);
    let end = motion.start + motion.change;
    let before = closest_of(pair.kind, motion.start);
    let after = closest_of(pair.kind, end);
    let vector = vector_at(stencil, before.along);
    let change = motion.change * vec3(1.0, after.along)
        + motion.start * vec3(0.0, after.along - before.along);
    let distances = vec2(
        length(tidied(pair.kind, motion.start, before, vector)),
        length(tidied(pair.kind, end, after, vector + change)),
    );
    let potential = potential_of(pair);
    if min(distances.x, distances.y) >= potential.reach { return 0.0; }
    if min(distances.x, distances.y) <= potential.offset { return HUGE; }

    let slack = squared(slack_in(vector + change, after, noise_of(pair.kind, end)))
        - squared(slack_in(vector, before, noise_of(pair.kind, motion.start)));
    let u = fraction_at(potential, distances.x);
    let unfaded = energy_change(
        potential, u, fraction_at(potential, distances.y), (squared_change(vector, change) - slack) / potential.span,
    );
    let c = crossing_of(pair, end);
    return fade_at(c) * unfaded
        + energy_at(potential, u) * fade_change(pair, motion, crossing_of(pair, motion.start), c);
}

@compute @workgroup_size(GROUP)
fn barrier_changes(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    terms[index] = change_of(pairs[index]);
}
