// How far each node's mean curvature is from that of the rest shape, as in src/cloth/fabric.rs.

#import cloth/fabric
#import common/wide

var<storage> nodes: array<Node>;
var<storage> spokes: array<Spoke>;
var<storage> points: array<Wide>;
var<storage, read_write> curvatures: array<f32>;

@compute @workgroup_size(GROUP)
fn measure(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let node = nodes[index];
    let last = spokes[node.end - 1u];
    var before = select(between(points[index], points[last.end]), vec3f(), last.corner == NONE);
    var normal = vec3f();
    var laplacian = vec3f();
    var k = node.first;
    for (; k < node.end; k++) {
        let along = between(points[index], points[spokes[k].end]);
        normal += cross(before, along);
        laplacian += spokes[k].cotangents * along;
        before = along;
    }
    check_loop(k >= node.end);
    let curvature = dot(laplacian, direction_of(normal)) / (4.0 * node.area);
    curvatures[index] = abs(curvature - node.rest_curvature);
}
