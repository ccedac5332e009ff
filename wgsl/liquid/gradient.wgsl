// What a solve does to the faces, and their extrapolation, as in `mpm/liquid/cpu/mod.rs`.

#import liquid/tank
#import mpm/totals

var<storage> sums: array<array<i32, 12>>;

@compute @workgroup_size(GROUP)
fn apply_gradient(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) { return; }
    let pressure = solution[cell];
    if setting.is_for_flow == 1u && abs(pressure) * clock.dt * setting.softness > SQUEEZE[FIELDS - 1u] {
        clock.fault = SQUEEZED;
    }
    for (var axis = 0u; axis < DIMENSION; axis++) {
        let mobility = cells[cell].mobilities[axis];
        if mobility == 0.0 { continue; }
        let aperture = cut_cells[cell].apertures[axis];
        let flow = &flows[3u * cell + axis];
        let drop = solution[cell - strides()[axis]] - pressure;
        let change = select(0.0, mobility * drop, aperture.open > 0.0);
        if setting.is_for_flow == 0u {
            flow.z = change;
            continue;
        }
        var impulse = (1.0 - aperture.open) * drop;
        if aperture.open == 0.0 && flow.w > 0.0 {
            let free = flow.y + clock.dt * clock.gravity[axis];
            impulse += f32(sums[cell][3u * axis + 1u]) / UNIT * (free - flow.x / clock.kept);
        }
        flow.x += change;
        add_to_total(3u * aperture.collider + axis, impulse);
    }
}

// The job is the nearness of the layer to fill. It reads only nearer faces, which it does not change.
@compute @workgroup_size(GROUP)
fn extrapolate(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) { return; }
    for (var axis = 0u; axis < DIMENSION; axis++) {
        if flows[3u * cell + axis].w > 0.0 { continue; }
        var sum = vec2f();
        for (var side = 0u; side < 2u * DIMENSION; side++) {
            let stride = strides()[side / 2u];
            let other = flows[3u * select(cell - stride, cell + stride, side % 2u == 1u) + axis];
            if other.w > f32(setting.job) { sum += vec2f(other.x, 1.0); }
        }
        if sum.y > 0.0 {
            flows[3u * cell + axis].x = sum.x / sum.y;
            flows[3u * cell + axis].w = f32(setting.job);
        }
    }
}
