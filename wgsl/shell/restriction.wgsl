// Brings the fine gradient to the corners of the coarse triangles, the turning of normals included.

#import shell/anchor

// For each coarse triangle, the fine vertices that ride on it.
var<storage> starts: array<u32>;
var<storage> riders: array<u32>;
var<storage> fine_gradient: array<vec3f>;
var<storage, read_write> by_corner: array<vec3f>;

@compute @workgroup_size(GROUP)
fn restrict_to_corners(@builtin(global_invocation_id) id: vec3u) {
    let triangle = thread(id);
    if triangle >= launch.threads { return; }
    var total = vec3(0.0);
    var on_u = vec3(0.0);
    var on_v = vec3(0.0);
    var on_normal = vec3(0.0);
    let end = starts[triangle + 1u];
    var at = starts[triangle];
    if at < end {
        let frame = frame_of(anchors[riders[at]].vertices);
        for (; at < end; at++) {
            let place = place_of(anchors[riders[at]]);
            let force = fine_gradient[riders[at]];
            total += force;
            on_u += place.x * force;
            on_v += place.y * force;
            on_normal += place.z * force;
        }
        check_loop(at == end);
        let normal = cross(frame.u, frame.v);
        let unit = direction_of(normal);
        let on_cross =
            (on_normal - unit * dot(unit, on_normal)) * frame.per_metre / max(length(normal), TINY);
        on_u += cross(frame.v, on_cross);
        on_v += cross(on_cross, frame.u);
    }
    by_corner[3u * triangle] = total - on_u - on_v;
    by_corner[3u * triangle + 1u] = on_u;
    by_corner[3u * triangle + 2u] = on_v;
}
