// The stages of backward Euler at the nodes, as in `mpm/implicit/cpu.rs`.

#import mpm/backward_euler
#import mpm/totals
#import mpm/touch

const ALL_FREE = mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);

struct Unknown {
    free: vec3f,
    mass: f32,
    wall: vec3f,
    drag: f32,
    freedom: mat3x3f,
    diagonal: f32,
    pressed: u32,
    is_stuck: u32,
    // 1 for the first copy of a node, and 0 for the others.
    weight: f32,
}

var<storage, read_write> unknowns: array<Unknown>;
// The solution, with 1 for a fourth number. All five are zero at a node that has no mass.
var<storage, read_write> velocities: array<vec4f>;
var<storage, read_write> residual: array<vec4f>;
var<storage> direction: array<vec4f>;
var<storage, read_write> product: array<vec4f>;
var<storage, read_write> preconditioned: array<vec4f>;

@compute @workgroup_size(GROUP)
fn begin_step(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        let merged = merge(block, node);
        let mass = merged.sum.w / max(clock.kept, TINY);
        let free = merged.sum.xyz / max(mass, TINY);
        unknowns[index] = Unknown(free, mass, vec3f(), 0.0, ALL_FREE, mass, 0u, 0u, f32(merged.is_first));
        velocities[index] = select(vec4f(), vec4f(free, 1.0), mass != 0.0);
        residual[index] = vec4f();
    }
}

@compute @workgroup_size(GROUP)
fn find_residual(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        let unknown = &unknowns[index];
        if unknown.mass == 0.0 { continue; }
        let impulse = merge(block, node).sum;
        residual[index] = vec4f(unknown.mass * (unknown.free - velocities[index].xyz) + impulse.xyz, 0.0);
        unknown.diagonal = unknown.mass + impulse.w;
    }
}

// Walls filter the system, and sliding friction is a drag.
@compute @workgroup_size(GROUP)
fn start(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        let unknown = &unknowns[index];
        let friction = unknown.drag * (velocities[index].xyz - unknown.wall);
        residual[index] = vec4f(unknown.freedom * (residual[index].xyz - friction), 0.0);
        unknown.diagonal += unknown.drag;
    }
}

@compute @workgroup_size(GROUP)
fn multiply(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    var curvature = 0.0;
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        let unknown = &unknowns[index];
        var force = vec3f();
        if unknown.mass != 0.0 {
            let way = direction[index].xyz;
            force = unknown.freedom * ((unknown.mass + unknown.drag) * way - merge(block, node).sum.xyz);
            curvature += unknown.weight * dot(force, way);
        }
        product[index] = vec4f(force, 0.0);
    }
    add_curvature(lane, curvature);
}

@compute @workgroup_size(GROUP)
fn precondition(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    var norms = vec3f();
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let index = block * NODES + node;
        let unknown = &unknowns[index];
        var way = vec4f();
        if unknown.mass != 0.0 {
            way = residual[index] / unknown.diagonal;
            norms += unknown.weight * norms_of(residual[index].xyz, unknown.diagonal, unknown.mass, unknown.free);
        }
        preconditioned[index] = way;
    }
    add_norms(lane, norms);
}

// The job says whether this is the first guess.
@compute @workgroup_size(GROUP)
fn choose_contacts(
    @builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32,
) {
    let block = block_of(id);
    let is_first = setting.job == 1u;
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        var unknown = unknowns[block * NODES + node];
        if unknown.mass == 0.0 { continue; }
        var velocity = velocities[block * NODES + node].xyz;
        let left = residual[block * NODES + node].xyz;
        let trial = velocity + left / unknown.diagonal;
        var limit = 0.0;
        var wall = vec3f();
        var is_held = false;
        unknown.freedom = ALL_FREE;
        unknown.pressed = 0u;
        for (var number = first_touch(node); number < 6u + setting.planes; number++) {
            let touch = touch_of(block, node, node_point(block, node), number);
            let approach = dot(touch.velocity - trial, touch.normal);
            if !touch.is_real || (approach < 0.0 && touch.friction >= 0.0) { continue; }
            unknown.pressed |= 1u << (number % 32u);
            wall = touch.velocity;
            is_held |= touch.friction < 0.0;
            let normal = unknown.freedom * touch.normal;
            if squared(normal) > 0.1 {
                let pressure =
                    select(-dot(left, touch.normal), unknown.mass * approach, is_first);
                let along = normal / squared(normal);
                limit += touch.friction * max(pressure, 0.0);
                velocity += along * dot(wall - velocity, touch.normal);
                unknown.freedom -= mat3x3f(along * normal.x, along * normal.y, along * normal.z);
            }
        }
        var speed = length(unknown.freedom * (velocity - wall));
        var sticks = is_first && unknown.mass * speed <= limit;
        if unknown.is_stuck == 1u {
            speed = (length(unknown.freedom * left) - limit) / unknown.mass;
            sticks = speed <= 0.0;
        }
        unknown.is_stuck = u32(is_held || (sticks && limit > 0.0));
        unknown.wall = wall;
        unknown.drag = select(min(limit / max(speed, 1e-20), MAX_DRAG * unknown.diagonal), 0.0, is_first);
        if unknown.is_stuck == 1u {
            velocity = wall;
            unknown.freedom = mat3x3f();
        }
        unknowns[block * NODES + node] = unknown;
        velocities[block * NODES + node] = vec4f(velocity, 1.0);
    }
}

// Each wall takes what lies along its normal, and the first takes the rest.
@compute @workgroup_size(GROUP)
fn credit_walls(
    @builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32,
) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let unknown = unknowns[block * NODES + node];
        if unknown.pressed == 0u || unknown.weight == 0.0 { continue; }
        var left = residual[block * NODES + node].xyz;
        var first = NO_COPY;
        for (var number = first_touch(node); number < 6u + setting.planes; number++) {
            let touch = touch_of(block, node, node_point(block, node), number);
            if !touch.is_real || ((unknown.pressed >> (number % 32u)) & 1u) == 0u { continue; }
            let part = touch.normal * dot(left, touch.normal);
            add_vector_to_totals(touch.collider, part);
            left -= part;
            first = select(first, touch.collider, first == NO_COPY);
        }
        if first != NO_COPY { add_vector_to_totals(first, left); }
    }
}
