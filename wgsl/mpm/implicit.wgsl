// The stages of backward Euler at the nodes, as in `mpm/cpu/implicit.rs`.

#import mpm/descent
#import mpm/touch

const MAX_DRAG = 100.0;
const ALL_FREE = mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);

struct Unknown {
    free: vec3f,
    mass: f32,
    velocity: vec3f,
    diagonal: f32,
    residual: vec3f,
    pressed: u32,
    product: vec3f,
    is_stuck: u32,
    wall: vec3f,
    drag: f32,
    freedom: mat3x3f,
    // 1 for the first copy of a node, and 0 for the others.
    weight: f32,
}

var<storage, read_write> unknowns: array<Unknown>;
var<storage, read_write> velocities: array<vec4f>;

fn norms(own: Unknown) -> vec2f {
    return own.weight * vec2f(dot(own.residual / own.diagonal, own.residual),
        dot(own.residual / own.mass, own.residual));
}

fn visit(block: u32, node: u32) -> vec2f {
    let index = block * NODES + node;
    if setting.job == BEGIN {
        let own = merge(block, node);
        let mass = own.sum.w / max(clock.kept, TINY);
        let free = own.sum.xyz / max(mass, TINY);
        unknowns[index] = Unknown(free, mass, free, mass, vec3f(), 0u, vec3f(), 0u, vec3f(), 0.0,
            ALL_FREE, f32(own.is_first));
        velocities[index] = vec4f();
        return f32(own.is_first) * mass * vec2f(squared(free), 1.0);
    }
    var own = unknowns[index];
    if own.mass == 0.0 { return vec2f(); }
    let direction = velocities[index].xyz;
    switch setting.job {
        case SHOW: { velocities[index] = vec4f(own.velocity, 1.0); }
        case RESIDUAL: {
            let impulse = merge(block, node).sum;
            unknowns[index].residual = own.mass * (own.free - own.velocity) + impulse.xyz;
            unknowns[index].diagonal = own.mass + impulse.w;
        }
        case FIRST_DIRECTION: {
            own.residual = own.freedom * (own.residual - own.drag * (own.velocity - own.wall));
            own.diagonal += own.drag;
            unknowns[index].diagonal = own.diagonal;
            unknowns[index].residual = own.residual;
            velocities[index] = vec4f(own.residual / own.diagonal, 1.0);
        }
        case MULTIPLY: {
            let inertia = (own.mass + own.drag) * direction;
            let product = own.freedom * (inertia - merge(block, node).sum.xyz);
            unknowns[index].product = product;
            return vec2f(own.weight * dot(product, direction), 0.0);
        }
        case ADVANCE: {
            own.residual -= descent.length * own.product;
            unknowns[index].residual = own.residual;
            unknowns[index].velocity = own.velocity + descent.length * direction;
        }
        default: {
            velocities[index] = vec4f(own.residual / own.diagonal + descent.turn * direction, 1.0);
        }
    }
    return select(vec2f(), norms(own), setting.job == FIRST_DIRECTION || setting.job == ADVANCE);
}

@compute @workgroup_size(GROUP)
fn sweep(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    var sum = vec2f();
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        sum += visit(block, node);
    }
    add_up(lane, sum);
}

// The job says whether this is the first guess.
@compute @workgroup_size(GROUP)
fn choose_contacts(
    @builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32,
) {
    let block = block_of(id);
    let is_first = setting.job == BEGIN;
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        var own = unknowns[block * NODES + node];
        if own.mass == 0.0 { continue; }
        let trial = own.velocity + own.residual / own.diagonal;
        var limit = 0.0;
        var wall = vec3f();
        var is_held = false;
        own.freedom = ALL_FREE;
        own.pressed = 0u;
        for (var number = first_touch(node); number < 6u + setting.planes; number++) {
            let touch = touch_of(block, node, node_point(block, node), number);
            let approach = dot(touch.velocity - trial, touch.normal);
            if !touch.is_real || (approach < 0.0 && touch.friction >= 0.0) { continue; }
            own.pressed |= 1u << (number % 32u);
            wall = touch.velocity;
            is_held |= touch.friction < 0.0;
            let normal = own.freedom * touch.normal;
            if squared(normal) > 0.1 {
                let pressure =
                    select(-dot(own.residual, touch.normal), own.mass * approach, is_first);
                let along = normal / squared(normal);
                limit += touch.friction * max(pressure, 0.0);
                own.velocity += along * dot(wall - own.velocity, touch.normal);
                own.freedom -= mat3x3f(along * normal.x, along * normal.y, along * normal.z);
            }
        }
        var speed = length(own.freedom * (own.velocity - wall));
        var sticks = is_first && own.mass * speed <= limit;
        if own.is_stuck == 1u {
            speed = (length(own.freedom * own.residual) - limit) / own.mass;
            sticks = speed <= 0.0;
        }
        own.is_stuck = u32(is_held || (sticks && limit > 0.0));
        own.wall = wall;
        own.drag = select(min(limit / max(speed, 1e-20), MAX_DRAG * own.diagonal), 0.0, is_first);
        if own.is_stuck == 1u {
            own.velocity = wall;
            own.freedom = mat3x3f();
        }
        unknowns[block * NODES + node] = own;
    }
}

// Each wall takes what lies along its normal, and the first takes the rest.
@compute @workgroup_size(GROUP)
fn credit_walls(
    @builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32,
) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let own = unknowns[block * NODES + node];
        if own.pressed == 0u || own.weight == 0.0 { continue; }
        var left = own.residual;
        var first = NO_COPY;
        for (var number = first_touch(node); number < 6u + setting.planes; number++) {
            let touch = touch_of(block, node, node_point(block, node), number);
            if !touch.is_real || ((own.pressed >> (number % 32u)) & 1u) == 0u { continue; }
            let part = touch.normal * dot(left, touch.normal);
            add_vector_to_totals(touch.collider, part);
            left -= part;
            first = select(first, touch.collider, first == NO_COPY);
        }
        if first != NO_COPY { add_vector_to_totals(first, left); }
    }
}
