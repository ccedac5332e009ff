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
// The stiffness and rest angle of the hinge on a spoke, and of that on the far edge of its triangle.
var<storage> flaps: array<vec4f>;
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
        impulse -= bending.x * (apart(index, spoke.end) + lead * parting(index, spoke.end));
        impulse -= bending.y * (apart(index, spoke.far) + lead * parting(index, spoke.far));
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

// The slopes of a hinge's angle, and the impulse that goes along them.
struct Bend {
    slopes: mat4x3f,
    impulse: f32,
}

fn bend_at(at: vec4u, flap: vec2f, lead: f32) -> Bend {
    let wings = wings_of(points[at.x], points[at.y], points[at.z], points[at.w]);
    let slopes = slopes_of(wings);
    // A collapsed triangle has no normal to turn.
    if flap.x == 0.0 || max(largest(slopes[2]), largest(slopes[3])) > 1e12 {
        return Bend();
    }
    let rate = dot(slopes[1], parting(at.x, at.y)) + dot(slopes[2], parting(at.x, at.z))
        + dot(slopes[3], parting(at.x, at.w));
    return Bend(slopes, -given.h * flap.x * (angle_at(wings) - flap.y + lead * rate));
}

@compute @workgroup_size(GROUP)
fn add_hinges(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let node = nodes[index];
    let lead = given.h + node.damping;
    var k = node.first;
    for (; k < node.end; k++) {
        let next = spoke_after(node, k);
        let before = spoke_before(node, k);
        let ends = vec2(links[k].end, links[next].end);
        let spoke = bend_at(vec4(index, ends, links[before].end), flaps[k].xy, lead);
        let rim = bend_at(vec4(ends, index, links[k].far), flaps[k].zw, lead);
        impulses[index] += spoke.impulse * spoke.slopes[0] + rim.impulse * rim.slopes[2];
        let by_spoke = given.h * lead * flaps[k].x * spoke.slopes[0];
        let by_rim = given.h * lead * flaps[k].z * rim.slopes[2];
        links[k].block += outer(by_spoke, spoke.slopes[1]) + outer(by_rim, rim.slopes[0]);
        links[next].block += outer(by_spoke, spoke.slopes[2]) + outer(by_rim, rim.slopes[1]);
        links[before].block += outer(by_spoke, spoke.slopes[3]);
        far_blocks[k] = outer(by_rim, rim.slopes[3]);
    }
    check_loop(k >= node.end);
}
