// A path that starts near the one on the device.

#import common/wide

var<storage> near: array<Wide>;
// For each vertex, the way from there to its start, and then its step.
var<storage> moves: array<array<f32, 6>>;
var<storage, read_write> points: array<Wide>;
var<storage, read_write> steps: array<vec3f>;

@compute @workgroup_size(GROUP)
fn follow(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if vertex >= launch.threads { return; }
    let delta = moves[vertex];
    points[vertex] = displaced(near[vertex], widen(vec3(delta[0], delta[1], delta[2])));
    steps[vertex] = vec3(delta[3], delta[4], delta[5]);
}
