// The moments about the edges, as in src/cloth/bending/moments.rs.

#import cloth/fabric
#import shell/hinge

struct Edge {
    nodes: vec4u,
    weights: vec4f,
    is_hinge: u32,
    rest_angle: f32,
    rigidity: f32,
    stiffness: f32,
    damping: f32,
}

struct Coupling {
    edges: vec4u,
    shares: vec4f,
}

struct Bent {
    load: vec3f,
    gain: vec3f,
}

struct Sweep {
    h: f32,
    pace: f32,
    weight: f32,
    // Where the latest iterate starts.
    latest: u32,
}

var<uniform> sweep: Sweep;
var<storage> edges: array<Edge>;
var<storage> couplings: array<Coupling>;
var<storage> points: array<Wide>;
var<storage> velocities: array<vec3f>;
var<storage, read_write> bent: array<Bent>;
// Two iterates, one after the other. The first ends as the answer, with the stiffness of a hinge for a
// fourth number: `add_hinges` has no binding left for the edges.
var<storage, read_write> moments: array<vec4f>;

@compute @workgroup_size(GROUP)
fn bend(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let edge = edges[index];
    let at = edge.nodes;
    let origin = points[at.x];
    let first = velocities[at.x];
    let parting = mat3x3(velocities[at.y] - first, velocities[at.z] - first, velocities[at.w] - first);
    var angle = mat3x3(
        between(origin, points[at.y]), between(origin, points[at.z]), between(origin, points[at.w]),
    ) * edge.weights.yzw;
    var rate = parting * edge.weights.yzw;
    if edge.is_hinge != 0u {
        let wings = wings_of(origin, points[at.y], points[at.z], points[at.w]);
        let slopes = slopes_of(wings);
        if can_turn(slopes) {
            angle.x = angle_at(wings) - edge.rest_angle;
            rate.x = dot(slopes[1], parting[0]) + dot(slopes[2], parting[1]) + dot(slopes[3], parting[2]);
        }
    }
    let load = edge.rigidity * (angle + edge.damping * rate);
    bent[index] = Bent(load, edge.stiffness * rate);
    moments[index] = vec4f(sweep.pace * load, 0.0);
    moments[launch.threads + index] = vec4f();
}

@compute @workgroup_size(GROUP)
fn relax(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let coupling = couplings[index];
    let at = sweep.latest + coupling.edges;
    let others = mat4x4(moments[at.x], moments[at.y], moments[at.z], moments[at.w]) * coupling.shares;
    let latest = moments[sweep.latest + index];
    let earlier = launch.threads - sweep.latest + index;
    let aim = latest + sweep.pace * (vec4f(bent[index].load, 0.0) - latest - others);
    moments[earlier] += sweep.weight * (aim - moments[earlier]);
}

@compute @workgroup_size(GROUP)
fn exert(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let moment = moments[sweep.latest + index].xyz + sweep.h * bent[index].gain;
    moments[index] = vec4f(moment, f32(edges[index].is_hinge) * edges[index].stiffness);
}
