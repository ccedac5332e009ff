// Solids and rigid bodies, as `mpm/bodies/records.rs` explains them.

#import common/maths
#import mpm/clock

struct Vertex {
    cell: vec3i,
    mass: f32,
    fraction: vec3f,
    driven: u32,
    velocity: vec3f,
    rigid: u32,
    trial: vec3f,
    held: u32,
    start: vec3f,
    body: u32,
}

struct Sample {
    corners: vec3u,
    apex: u32,
    weights: vec3f,
    margin: f32,
    point: vec3f,
    next: u32,
    normal: vec3f,
    partner: u32,
    shear: vec3f,
    friction: f32,
    pressed: vec3f,
    grid_friction: f32,
    fibre: vec3f,
    radius: f32,
    bulge: vec3f,
    lift: f32,
    spot: vec3f,
    mobility_along: f32,
    aim: vec3f,
    mobility_across: f32,
    impulse: vec3f,
    held: f32,
}

struct Rigid {
    cell: vec3i,
    mass: f32,
    fraction: vec3f,
    inverse_mass: f32,
    velocity: vec3f,
    radius: f32,
    momentum: vec3f,
    restitution: f32,
    axis: vec3f,
    is_stirred: u32,
    offset: vec3f,
    orientation: vec4f,
    compliance_at_start: mat3x3f,
    compliance: mat3x3f,
}

// What a tetrahedron hands to its corners: the forces on all but the first, and a fourth number.
struct Pull {
    forces: array<f32, 9>,
    fourth: f32,
}

// A vertex in the implicit solve.
struct Unknown {
    free: vec3f,
    mass: f32,
    // 0 along an axis that a pin holds, and else 1.
    freedom: vec3f,
    diagonal: f32,
    // The impulse of its contacts in the last trial, and their stiffness.
    contact: vec4f,
}

// A node that lies in a body or within its margin, or from which water wets it.
struct CoupledNode {
    sample: u32,
    // Negative for all copies of the node but the first.
    mass: f32,
    // Of the triangle's second and third corners.
    weights: vec2f,
    // At its crossing, and after the contact the change of that.
    velocity: vec3f,
    friction: f32,
    // Of the crossing. The first is 0 if there is none, and else 1 + 2 × its axis, and 1 more if it faces down that.
    line: u32,
    depth: f32,
    lean: f32,
}

var<storage, read_write> vertices: array<Vertex>;
var<storage, read_write> samples: array<Sample>;
var<storage, read_write> rigids: array<Rigid>;
var<storage, read_write> pulls: array<Pull>;
var<storage, read_write> unknowns: array<Unknown>;
// What the implicit solve tries: its velocities, or its direction.
var<storage, read_write> rates: array<vec3f>;
var<storage, read_write> coupled_nodes: array<CoupledNode>;

fn has_work(index: u32) -> bool {
    return index < launch.threads && clock.is_stepping == 1u;
}

fn point_of(vertex: u32) -> vec3f {
    return vec3f(vertices[vertex].cell) + vertices[vertex].fraction;
}

fn held_axes(vertex: u32) -> vec3<bool> {
    return (vec3u(vertices[vertex].held) & vec3u(1u, 2u, 4u)) != vec3u();
}

fn cofactors_of(m: mat3x3f) -> mat3x3f {
    return mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}
