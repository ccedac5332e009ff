// Moves the walls, and finds the nodes that they hide. See `mpm/walls` and `mpm/grid/cpu/hiding.rs`.

#import mpm/stencil
#import mpm/knots
#import mpm/tree

struct Triangle {
    corners: array<u32, 3>,
    collider: u32,
    friction: f32,
    borders: u32,
}

var<storage> triangles: array<Triangle>;
var<storage> positions: array<array<f32, 3>>;
var<storage> particles: array<Particle>;
var<storage, read_write> links: array<Link>;
// For each node of each tile, the nearest triangle that hides it in each of six directions.
var<storage, read_write> slots: array<array<atomic<u32>, 6>>;

fn corners_at(triangle: Triangle, knot: u32) -> mat3x3f {
    var corners: mat3x3f;
    #for k < 3 {
        corners[k] = vector_of(positions[knot * setting.corners + triangle.corners[k]]);
    }
    return corners;
}

fn corners_between(triangle: Triangle, at: Between) -> mat3x3f {
    let start = corners_at(triangle, at.knot);
    return start + at.share * (corners_at(triangle, at.knot + 1u) - start);
}

fn unit(v: vec3f) -> vec3f {
    return select(vec3f(), v / max(length(v), 1e-12), length(v) > 1e-12);
}

fn through(point: vec3f, normal: vec3f) -> vec4f {
    return vec4f(normal, -dot(normal, point));
}

fn planes_of(corners: mat3x3f) -> array<vec4f, 4> {
    let normal = unit(cross(corners[1] - corners[0], corners[2] - corners[0]));
    let seen = length(normal * AXES);
    const FAR = vec4f(0.0, 0.0, 0.0, 1e9);
    var planes = array(FAR, FAR, FAR, FAR);
    if seen >= 1e-4 {
        planes[0] = through(corners[0], normal / seen) * vec4f(AXES, 1.0);
        #for k < 3 {
            let start = corners[(k + 1u) % 3u];
            planes[1u + k] = through(start, unit(cross(normal, corners[(k + 2u) % 3u] - start)));
        }
    }
    return planes;
}

// A slanted wall that moves through the slice moves its line there too.
fn in_slice(velocity: vec3f, corners: mat3x3f) -> vec3f {
    if DIMENSION == 3u { return velocity; }
    let normal = unit(cross(corners[1] - corners[0], corners[2] - corners[0]));
    let sweep = normal.z * velocity.z / max(dot(normal.xy, normal.xy), 1e-8);
    return vec3f(velocity.xy + sweep * normal.xy, 0.0);
}

@compute @workgroup_size(GROUP)
fn place_faces(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads || clock.is_stepping == 0u { return; }
    let triangle = triangles[index];
    let now = corners_between(triangle, locate(clock.time, setting.knots));
    let next = corners_between(triangle, locate(clock.time + clock.dt, setting.knots));
    let middle = locate(clock.time + 0.5 * clock.dt, setting.knots);
    let ways = corners_at(triangle, middle.knot + 1u) - corners_at(triangle, middle.knot);
    var face = Face(planes_of(now), planes_of(next), array<vec4f, 3>(), now[0],
        triangle.friction, now[0], triangle.collider, triangle.borders);
    #for k < 3 {
        face.corners[k] = vec4f(in_slice(ways[k] / middle.seconds, now),
            1.0 / max(height(face.now[1u + k], now[k]), 1e-6));
        face.low = min(face.low, min(now[k], next[k]));
        face.high = max(face.high, max(now[k], next[k]));
    }
    faces[index] = face;
}

// The nodes that one face hides from a particle. They are also told of the face.
fn hidden_by(face: u32, point: vec3f, fraction: vec3f, first: u32) -> vec2u {
    let planes = faces[face].now;
    let above = height(planes[0], point);
    let sizes = abs(planes[0].xyz);
    if abs(above) > (0.5 * f32(WIDTH) + ON_WALL) * (sizes.x + sizes.y + sizes.z) { return vec2u(); }
    // Each test is linear in the node: that it is behind the face's plane, and within the three
    // planes through the particle and the face's edges.
    let toward = select(1.0, -1.0, above >= 0.0) * planes[0].xyz;
    var slopes = mat4x3f(toward, toward, toward, toward);
    #for k < 3 {
        slopes[1u + k] =
            abs(above) * planes[1u + k].xyz + (height(planes[1u + k], point) + ON_WALL) * toward;
    }
    let axis = axis_of(sizes);
    let slot = 2u * axis + u32(toward[axis] > 0.0);
    var hidden = vec2u();
    for (var index = 0u; index < WIDTH * WIDTH * DEPTH; index++) {
        let node = vec3u(index % WIDTH, index / WIDTH % WIDTH, index / (WIDTH * WIDTH));
        let tests = (vec3f(node) - fraction - LEAD) * slopes - vec4f(abs(above), vec3f());
        if all(tests > vec4f(-ON_WALL, 0.0, 0.0, 0.0)) {
            let bit = 1u << (16u * (node.z & 1u) + 4u * node.y + node.x);
            hidden |= select(vec2u(bit, 0u), vec2u(0u, bit), node.z > 1u);
            let nearness = 1023u - u32(clamp(256.0 * tests.x, 0.0, 1023.0));
            atomicMax(&slots[first + tile_index(node)][slot],
                (nearness << TRIANGLE_BITS) | (face + 1u));
        }
    }
    return hidden;
}

@compute @workgroup_size(GROUP)
fn hide_nodes(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    let cell = particles[particle].cell;
    let fraction = particles[particle].fraction;
    let point = vec3f(cell) + fraction + LEAD;
    let first = (links[particle].block - 1u) * TILE + first_node(cell);
    var hidden = vec2u();
    var branch = 0u;
    loop {
        let face = next_face(&branch, point, 0.5 * f32(WIDTH) + ON_WALL);
        if face == NO_FACE { break; }
        hidden |= hidden_by(face, point, fraction, first);
    }
    check_loop(branch >= setting.tree_size);
    links[particle].hidden = hidden;
}
