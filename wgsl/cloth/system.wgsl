// The system of a step as conjugate gradients take it: its operator and its preconditioner. As in
// src/cloth/cpu/solve.rs and preconditioner.rs.

#import cloth/fabric
#import cloth/coarse_basis
#import common/maths
#import linear/blocks
#import linear/scalars

struct Job {
    inertia: f32,
    has_hinges: u32,
    // The first point of the level that a kernel works on.
    first: u32,
    are_children_nodes: u32,
}

// What the host knows of a node.
struct Given {
    // Of its springs.
    stiffness: mat3x3f,
    impulse: vec3f,
    // A bit for each free axis.
    freedom: u32,
    shares: vec2u,
    // Of its stiffness, what the first lattice feels.
    felt: f32,
}

struct Spring {
    stiffness: mat3x3f,
    nodes: vec4u,
    weights: vec4f,
    // In `shares`, or NONE for an end that is fixed.
    places: vec4u,
}

struct Row {
    // 1 along the free axes.
    free: vec3f,
    mass: f32,
    links: vec2u,
    shares: vec2u,
}

var<uniform> job: Job;
var<storage> nodes: array<Node>;
var<storage> links: array<Link>;
var<storage> far_blocks: array<mat3x3f>;
var<storage> impulses: array<vec3f>;
var<storage> given: array<Given>;
var<storage> springs: array<Spring>;
var<storage, read_write> shares: array<vec3f>;
var<storage, read_write> rows: array<Row>;
var<storage, read_write> residual: array<vec3f>;
var<storage> direction: array<vec3f>;
var<storage, read_write> product: array<vec3f>;
var<storage, read_write> preconditioned: array<vec3f>;

@compute @workgroup_size(GROUP)
fn prepare(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let node = nodes[index];
    let input = given[index];
    let mass = job.inertia * node.mass;
    var block = input.stiffness + diagonal(vec3(mass));
    for (var k = node.first; k < node.end; k++) {
        block -= links[k].block + diagonal(vec3(links[k].far_weight));
        if job.has_hinges != 0u {
            block -= far_blocks[k];
        }
    }
    let free = axes_of(input.freedom);
    // A spring's weights are about twice their squares.
    let hold = 2.0 * input.stiffness + diagonal(mass + (1.0 - free) * vec3(block[0].x, block[1].y, block[2].z));
    blocks[index] = Blocks(hold, input.felt * block, filtered_inverse(block, input.freedom));
    rows[index] = Row(free, mass, vec2(node.first, node.end), input.shares);
}

// Once the guess has been multiplied.
@compute @workgroup_size(GROUP)
fn find_residual(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    residual[index] = impulses[index] + given[index].impulse - product[index];
}

@compute @workgroup_size(GROUP)
fn prepare_coarse(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) < launch.threads { sum_blocks(job.first + thread(id)); }
}

@compute @workgroup_size(GROUP)
fn pull(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let spring = springs[index];
    var stretch = vec3f();
    #for k < 4 {
        stretch += spring.weights[k] * direction[spring.nodes[k]];
    }
    let force = spring.stiffness * stretch;
    #for k < 4 {
        if spring.places[k] != NONE {
            shares[spring.places[k]] = spring.weights[k] * force;
        }
    }
}

fn row_times_direction(index: u32) -> vec3f {
    let here = direction[index];
    var force = rows[index].mass * here;
    let ring = rows[index].links;
    for (var k = ring.x; k < ring.y; k++) {
        let link = links[k];
        let far = direction[link.far] - here;
        force += link.block * (direction[link.end] - here) + link.far_weight * far;
        if job.has_hinges != 0u {
            force += far_blocks[k] * far;
        }
    }
    let range = rows[index].shares;
    var k = range.x;
    for (; k < range.y; k++) {
        force += shares[k];
    }
    check_loop(k >= range.y);
    return force;
}

@compute @workgroup_size(GROUP)
fn multiply(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread(id);
    var curvature = 0.0;
    if index < launch.threads {
        let force = row_times_direction(index);
        product[index] = force;
        curvature = dot(force, direction[index]);
    }
    add_curvature(lane, curvature);
}

@compute @workgroup_size(GROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) >= launch.threads { return; }
    let point = job.first + thread(id);
    var load = vec3f();
    var k = children[point];
    for (; k < children[point + 1u]; k++) {
        if job.are_children_nodes != 0u {
            load += weight_at(k) * rows[children[k]].free * residual[children[k]];
        } else {
            load += weight_at(k) * corrections[children[k]].load;
        }
    }
    check_loop(k >= children[point + 1u]);
    corrections[point] = Correction(load, blocks[point].inverse * load);
}

@compute @workgroup_size(GROUP)
fn spread(@builtin(global_invocation_id) id: vec3u) {
    let point = job.first + thread(id);
    if thread(id) < launch.threads { corrections[point].way += carried(point); }
}

@compute @workgroup_size(GROUP)
fn precondition(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread(id);
    var rho = 0.0;
    if index < launch.threads {
        let way = blocks[index].inverse * residual[index] + rows[index].free * carried(index);
        preconditioned[index] = way;
        rho = dot(way, residual[index]);
    }
    add_norms(lane, vec3f(rho, rho, 0.0));
}
