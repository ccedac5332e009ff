// The elastic parts of a step's system, as in src/cloth/cpu/assembly.rs. Each node gathers its row.

#import cloth/membrane
#import shell/hinge

struct Step {
    h: f32,
    last_h: f32,
}

var<uniform> given: Step;
var<storage> nodes: array<Node>;
var<storage> spokes: array<Spoke>;
var<storage> moments: array<vec4f>;
var<storage> triangles: array<Triangle>;
var<storage> points: array<Wide>;
var<storage> velocities: array<vec3f>;
var<storage> accelerations: array<vec3f>;
var<storage, read_write> panels: array<Panel>;
var<storage, read_write> links: array<Link>;
var<storage, read_write> far_blocks: array<mat3x3f>;
var<storage, read_write> impulses: array<vec3f>;

fn apart(start: u32, end: u32) -> vec3f {
    return between(points[start], points[end]);
}

fn parting(start: u32, end: u32) -> vec3f {
    return velocities[end] - velocities[start];
}

@compute @workgroup_size(GROUP)
fn respond(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let triangle = triangles[index];
    let at = triangle.corners;
    let f = gradient_of(triangle.slopes, apart(at.x, at.y), apart(at.x, at.z));
    let rate = gradient_of(triangle.slopes, parting(at.x, at.y), parting(at.x, at.z));
    let first = accelerations[at.x];
    let gain = gradient_of(triangle.slopes, accelerations[at.y] - first, accelerations[at.z] - first);
    panels[index] = panel_of(triangle, f, rate, given.last_h * gain, given.h, given.last_h);
}

@compute @workgroup_size(GROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let node = nodes[index];
    let lead = given.h + node.damping;
    var impulse = vec3f();
    // What the triangle before a spoke adds to its link.
    var carried = mat3x3f();
    var k = node.first;
    for (; k < node.end; k++) {
        let spoke = spokes[k];
        let bending = given.h * spoke.bending;
        impulse -= given.h * (mat2x3(moments[spoke.edges.x].xyz, moments[spoke.edges.y].xyz) * spoke.levers);
        var block = carried + diagonal(vec3(lead * bending.x));
        carried = mat3x3f();
        if spoke.corner != NONE {
            let panel = panels[spoke.corner / 3u];
            let corner = spoke.corner % 3u;
            impulse += panel.impulse * slope_of(panel.slopes, corner);
            block += block_of(panel, corner, (corner + 1u) % 3u);
            carried = block_of(panel, corner, (corner + 2u) % 3u);
        }
        links[k] = Link(block, spoke.end, spoke.far, lead * bending.y);
    }
    check_loop(k >= node.end);
    links[node.first].block += carried;
    impulses[index] = impulse;
}

// They are 0 unless the edge is a hinge.
fn slopes_at(edge: u32, at: vec4u) -> mat4x3f {
    let slopes = slopes_of(wings_of(points[at.x], points[at.y], points[at.z], points[at.w]));
    if moments[edge].w == 0.0 || !can_turn(slopes) {
        return mat4x3f();
    }
    return slopes;
}

@compute @workgroup_size(GROUP)
fn add_hinges(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let node = nodes[index];
    let lead = given.h + node.damping;
    var k = node.first;
    for (; k < node.end; k++) {
        let spoke = spokes[k];
        far_blocks[k] = mat3x3f();
        if spoke.corner == NONE { continue; }
        let next = spoke_after(node, k);
        let before = spoke_before(node, k);
        let ends = vec2(spoke.end, spokes[next].end);
        let own = slopes_at(spoke.edges.x, vec4(index, ends, spokes[before].end));
        let rim = slopes_at(spoke.edges.y, vec4(ends, index, spoke.far));
        impulses[index] -= given.h * (moments[spoke.edges.x].x * own[0] + moments[spoke.edges.y].x * rim[2]);
        let by_own = given.h * lead * moments[spoke.edges.x].w * own[0];
        let by_rim = given.h * lead * moments[spoke.edges.y].w * rim[2];
        links[k].block += outer(by_own, own[1]) + outer(by_rim, rim[0]);
        links[next].block += outer(by_own, own[2]) + outer(by_rim, rim[1]);
        links[before].block += outer(by_own, own[3]);
        far_blocks[k] = outer(by_rim, rim[3]);
    }
    check_loop(k >= node.end);
}
