// Carries the fine vertices along on the coarse mesh.

#import shell/anchor

var<storage, read_write> fine_points: array<Wide>;
var<storage> coarse_steps: array<vec3f>;
var<storage, read_write> fine_steps: array<vec3f>;

// In wide numbers, since rounding here would strain the fine mesh.
@compute @workgroup_size(GROUP)
fn prolong_points(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if vertex >= launch.threads { return; }
    let anchor = anchors[vertex];
    let origin = coarse_points[anchor.vertices.x];
    let u = wide_between(origin, coarse_points[anchor.vertices.y]);
    let v = wide_between(origin, coarse_points[anchor.vertices.z]);
    var height = wide_component(anchor.place, 2u);
    height.exponent += anchor.height_exponent;
    var point = displaced(origin, wide_multiply(u, wide_component(anchor.place, 0u)));
    point = displaced(point, wide_multiply(v, wide_component(anchor.place, 1u)));
    fine_points[vertex] = displaced(point, wide_multiply(wide_direction(wide_cross(u, v)), height));
}

// How far each fine vertex moves in a coarse step of any size.
@compute @workgroup_size(GROUP)
fn prolong_steps(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if vertex >= launch.threads { return; }
    let anchor = anchors[vertex];
    let origin = coarse_steps[anchor.vertices.x];
    let du = coarse_steps[anchor.vertices.y] - origin;
    let dv = coarse_steps[anchor.vertices.z] - origin;
    let frame = frame_of(anchor.vertices);
    let normal = cross(frame.u, frame.v);
    let change = cross_change(frame.u, du * frame.per_metre, frame.v, dv * frame.per_metre);
    let turn = (change - direction_of(normal) * length_change(normal, change))
        / max(length(normal + change), TINY);
    fine_steps[vertex] = origin + mat3x3(du, dv, turn) * place_of(anchor);
}
