// Filtered, preconditioned conjugate gradients, as in src/cloth/cpu/solve.rs. After the three that
// prepare, an iteration is the other kernels in order. Sums go by workgroup, and then through one.

#import cloth/fabric
#import cloth/hats
#import common/maths
#import linear/blocks

const LANES = 256u;
// Places in `scalars`. The gains of a batch's iterations follow them.
const SIZE = 0u;
const LENGTH = 1u;
const TURN = 2u;

struct Iteration {
    inertia: f32,
    has_hinges: u32,
    groups: u32,
    // From 1 in each batch. Before the first comes 0, which takes the guess at full length.
    number: u32,
    // Of the level that a kernel of hats works on. For the others, the first lattice.
    first: u32,
    end: u32,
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
    // A times the direction.
    product: vec3f,
    mass: f32,
    // 1 along the free axes.
    free: vec3f,
    links: vec2u,
    shares: vec2u,
}

struct Unknown {
    change: vec3f,
    residual: vec3f,
}

var<uniform> iteration: Iteration;
var<storage> nodes: array<Node>;
var<storage> links: array<Link>;
var<storage> far_blocks: array<mat3x3f>;
var<storage> impulses: array<vec3f>;
var<storage> given: array<Given>;
var<storage> springs: array<Spring>;
var<storage, read_write> shares: array<vec3f>;
var<storage, read_write> rows: array<Row>;
var<storage, read_write> unknowns: array<Unknown>;
var<storage, read_write> directions: array<vec3f>;
var<storage, read_write> partials: array<f32>;
var<storage, read_write> scalars: array<f32>;

var<workgroup> by_lane: array<f32, LANES>;

// Only lane 0 gets the sum.
fn sum_over_lanes(lane: u32, term: f32) -> f32 {
    by_lane[lane] = term;
    workgroupBarrier();
    var sum = 0.0;
    if lane < 16u {
        #for k < 16 {
            sum += by_lane[lane + 16u * k];
        }
        by_lane[lane] = sum;
    }
    workgroupBarrier();
    if lane == 0u {
        #for k < 15 {
            sum += by_lane[k + 1u];
        }
    }
    return sum;
}

fn set_partial(index: u32, lane: u32, term: f32) {
    let sum = sum_over_lanes(lane, term);
    if lane == 0u && index < launch.threads {
        partials[index / LANES] = sum;
    }
}

fn partials_of(lane: u32) -> f32 {
    var sum = 0.0;
    for (var k = lane; k < iteration.groups; k += LANES) {
        sum += partials[k];
    }
    return sum;
}

@compute @workgroup_size(GROUP)
fn prepare(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let node = nodes[index];
    let own = given[index];
    let mass = iteration.inertia * node.mass;
    var block = own.stiffness + diagonal(vec3(mass));
    for (var k = node.first; k < node.end; k++) {
        block -= links[k].block + diagonal(vec3(links[k].far_weight));
        if iteration.has_hinges != 0u {
            block -= far_blocks[k];
        }
    }
    let free = axes_of(own.freedom);
    // A spring's weights are about twice their squares.
    let hold = 2.0 * own.stiffness + diagonal(mass + (1.0 - free) * vec3(block[0].x, block[1].y, block[2].z));
    blocks[index] = Blocks(hold, own.felt * block, filtered_inverse(block, own.freedom));
    rows[index] = Row(vec3f(), mass, free, vec2(node.first, node.end), own.shares);
}

@compute @workgroup_size(GROUP)
fn begin(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    unknowns[index] = Unknown(vec3f(), impulses[index] + given[index].impulse);
}

@compute @workgroup_size(GROUP)
fn prepare_hats(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) < launch.threads { sum_blocks(iteration.first + thread(id)); }
}

@compute @workgroup_size(GROUP)
fn pull(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let spring = springs[index];
    var stretch = vec3f();
    #for k < 4 {
        stretch += spring.weights[k] * directions[spring.nodes[k]];
    }
    let force = spring.stiffness * stretch;
    #for k < 4 {
        if spring.places[k] != NONE {
            shares[spring.places[k]] = spring.weights[k] * force;
        }
    }
}

fn row_times_directions(index: u32) -> vec3f {
    let own = directions[index];
    var product = rows[index].mass * own;
    let ring = rows[index].links;
    for (var k = ring.x; k < ring.y; k++) {
        let link = links[k];
        let far = directions[link.far] - own;
        product += link.block * (directions[link.end] - own) + link.far_weight * far;
        if iteration.has_hinges != 0u {
            product += far_blocks[k] * far;
        }
    }
    let range = rows[index].shares;
    var k = range.x;
    for (; k < range.y; k++) {
        product += shares[k];
    }
    check_loop(k >= range.y);
    return product;
}

@compute @workgroup_size(LANES)
fn multiply(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread(id);
    var stiffness = 0.0;
    if index < launch.threads {
        let product = row_times_directions(index);
        rows[index].product = product;
        stiffness = dot(product, directions[index]);
    }
    set_partial(index, lane, stiffness);
}

@compute @workgroup_size(LANES)
fn measure(@builtin(local_invocation_index) lane: u32) {
    let stiffness = sum_over_lanes(lane, partials_of(lane));
    if lane > 0u || launch.threads == 0u { return; }
    if iteration.number == 0u {
        scalars[LENGTH] = 1.0;
        return;
    }
    let along = select(0.0, scalars[SIZE] / max(stiffness, TINY), stiffness > TINY);
    scalars[LENGTH] = along;
    scalars[TURN + iteration.number] = along * scalars[SIZE];
}

@compute @workgroup_size(LANES)
fn advance(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread(id);
    var size = 0.0;
    if index < launch.threads {
        let change = unknowns[index].change + scalars[LENGTH] * directions[index];
        let residual = unknowns[index].residual - scalars[LENGTH] * rows[index].product;
        let eased = blocks[index].inverse * residual;
        unknowns[index] = Unknown(change, residual);
        easings[index] = Easing(rows[index].free * residual, eased);
        size = dot(eased, residual);
    }
    set_partial(index, lane, size);
}

@compute @workgroup_size(GROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) < launch.threads { sum_loads(iteration.first + thread(id)); }
}

@compute @workgroup_size(GROUP)
fn spread(@builtin(global_invocation_id) id: vec3u) {
    let point = iteration.first + thread(id);
    if thread(id) < launch.threads { easings[point].eased += carried(point); }
}

@compute @workgroup_size(LANES)
fn turn(@builtin(local_invocation_index) lane: u32) {
    var of_hats = 0.0;
    for (var point = iteration.first + lane; point < iteration.end; point += LANES) {
        of_hats += dot(easings[point].load, easings[point].eased);
    }
    let size = sum_over_lanes(lane, partials_of(lane) + of_hats);
    if lane > 0u || launch.threads == 0u { return; }
    scalars[TURN] = select(0.0, size / max(scalars[SIZE], TINY), scalars[SIZE] > TINY);
    scalars[SIZE] = size;
}

@compute @workgroup_size(GROUP)
fn redirect(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let eased = easings[index].eased + rows[index].free * carried(index);
    directions[index] = eased + scalars[TURN] * directions[index];
}
