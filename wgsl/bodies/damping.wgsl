// `grid.damping` for solids, as in `mpm/bodies/cpu/damping.rs`.

#import bodies/records

// Where each cluster's list starts, and then the lists of vertices.
var<storage> clusters: array<u32>;

@compute @workgroup_size(GROUP)
fn damp(@builtin(global_invocation_id) id: vec3u) {
    let is_odd = clock.steps % 2u == 1u;
    let count = select(setting.even_clusters, setting.odd_clusters, is_odd);
    if !has_work(thread(id)) || thread(id) >= count { return; }
    let cluster = thread(id) + select(0u, setting.even_clusters, is_odd);
    let first = clusters[cluster];
    let end = clusters[cluster + 1u];
    let origin = point_of(clusters[first]);
    var mass = 0.0;
    var centre = vec3f();
    var velocity = vec3f();
    for (var k = first; k < end; k++) {
        let vertex = vertices[clusters[k]];
        mass += vertex.mass;
        centre += vertex.mass * (point_of(clusters[k]) - origin);
        velocity += vertex.mass * vertex.velocity;
    }
    centre = origin + centre / mass;
    velocity /= mass;
    var spread = mat3x3f();
    var momentum = vec3f();
    for (var k = first; k < end; k++) {
        let arm = point_of(clusters[k]) - centre;
        let share = vertices[clusters[k]].mass / mass;
        spread += share * mat3x3f(arm * arm.x, arm * arm.y, arm * arm.z);
        momentum += share * cross(arm, vertices[clusters[k]].velocity - velocity);
    }
    let size = spread[0].x + spread[1].y + spread[2].z + 1e-12;
    let inertia = 1.00001 * mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0) - (1.0 / size) * spread;
    let spin = cofactors_of(inertia) * momentum / (max(determinant(inertia), 1e-6) * size);
    var k = first;
    for (; k < end; k++) {
        let rigid = velocity + cross(spin, point_of(clusters[k]) - centre);
        vertices[clusters[k]].velocity = mix(vertices[clusters[k]].velocity, rigid, setting.damping);
    }
    check_loop(k >= end);
}
