// One substep of viscosity, as in `mpm/liquid/cpu/viscosity.rs`. The job is their number, which is even,
// and 1 more for those that go from `diffused` back to the `flows`.

#import liquid/tank
#import mpm/totals

var<storage> sums: array<array<i32, 12>>;
var<storage, read_write> diffused: array<f32>;

fn velocity_at(cell: u32, axis: u32) -> f32 {
    if setting.job % 2u == 1u { return diffused[3u * cell + axis]; }
    return flows[3u * cell + axis].x;
}

fn thickness(cell: u32) -> f32 {
    let share = f32(sums[cell][3u * CENTRE + 1u]) / max(f32(sums[cell][3u * CENTRE + 2u]), 1e-6 * UNIT);
    return select(0.0, setting.viscosity * share, cells[cell].kind == LIQUID);
}

fn shear_at(cell: u32, a: u32, b: u32) -> f32 {
    let along_a = cell - strides()[a];
    let along_b = cell - strides()[b];
    let open = min(
        min(cut_cells[cell].apertures[a].open, cut_cells[along_b].apertures[a].open),
        min(cut_cells[cell].apertures[b].open, cut_cells[along_a].apertures[b].open),
    );
    if open <= HALF { return 0.0; }
    let least = min(min(thickness(cell), thickness(along_a)), min(thickness(along_b), thickness(along_a - strides()[b])));
    return least * ((velocity_at(cell, a) - velocity_at(along_b, a)) + (velocity_at(cell, b) - velocity_at(along_a, b)));
}

fn diffused_at(cell: u32, axis: u32) -> f32 {
    let velocity = velocity_at(cell, axis);
    let below = cell - strides()[axis];
    let ours = vec2f(thickness(below), thickness(cell));
    let face = vec2f(vec2i(sums[cell][3u * axis + 1u], sums[cell][3u * axis + 2u])) / UNIT;
    let is_wet = flows[3u * cell + axis].w > 0.0 && any(ours > vec2f()) && face.x > 0.0;
    if !is_wet || cut_cells[cell].apertures[axis].open == 0.0 { return velocity; }
    var force = 2.0 * ours.y * (velocity_at(cell + strides()[axis], axis) - velocity)
        - 2.0 * ours.x * (velocity - velocity_at(below, axis));
    for (var other = 0u; other < DIMENSION; other++) {
        if other != axis { force += shear_at(cell + strides()[other], axis, other) - shear_at(cell, axis, other); }
    }
    let dt = clock.dt / f32(setting.job & ~1u);
    let mass = face.x / face.y * clamp(face.y, HALF, 1.0);
    let free = velocity + dt * force / mass;
    let strengths = vec2f(cut_cells[below].grip.strength, cut_cells[cell].grip.strength);
    let hold = 0.5 * dt * dot(ours, strengths);
    if hold == 0.0 { return free; }
    let grip = cut_cells[select(below, cell, strengths.y > strengths.x)].grip;
    let change = (vector_of(grip.velocity)[axis] - free) * hold / (mass + hold);
    add_to_total(3u * grip.collider + axis, -mass * change);
    return free + change;
}

@compute @workgroup_size(GROUP)
fn diffuse(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) { return; }
    for (var axis = 0u; axis < DIMENSION; axis++) {
        let velocity = diffused_at(cell, axis);
        if setting.job % 2u == 1u { flows[3u * cell + axis].x = velocity; } else { diffused[3u * cell + axis] = velocity; }
    }
}
