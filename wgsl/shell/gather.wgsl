// Adds to each vertex the vectors at the corners that it is, in a fixed order.

struct Range {
    first_vertex: u32,
    // Corners from this one on are left out.
    end_corner: u32,
}

var<uniform> range: Range;
var<storage> starts: array<u32>;
var<storage> corners: array<u32>;
var<storage> by_corner: array<vec3f>;
var<storage, read_write> by_vertex: array<vec3f>;

@compute @workgroup_size(GROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    var sum = vec3(0.0);
    var at = starts[index];
    let end = starts[index + 1u];
    for (; at < end; at++) {
        let corner = corners[at];
        if corner < range.end_corner {
            sum += by_corner[corner];
        }
    }
    check_loop(at == end);
    by_vertex[range.first_vertex + index] += sum;
}
