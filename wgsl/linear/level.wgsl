// One level of a hierarchy, and the rows of its matrix that a launch has. As in src/linear/multigrid.

#import linear/blocks

struct Job {
    // The rows.
    first: u32,
    end: u32,
    // Of a sweep, or else what the masses are multiplied by.
    weight: f32,
}

struct Entry {
    row: u32,
    column: u32,
}

struct Parents {
    nodes: vec3u,
    held: u32,
    weights: vec3f,
}

struct Smoother {
    inverse: array<f32, 9>,
    scale: f32,
}

struct Spring {
    nodes: vec4u,
    weights: vec4f,
    // Of its stiffness: xx, yy and zz, and then yz, xz and xy.
    diagonal: vec3f,
    across: vec3f,
}

var<uniform> job: Job;
// These three are of the job's rows alone.
var<storage> starts: array<u32>;
var<storage> entries: array<Entry>;
var<storage, read_write> blocks: array<array<f32, 9>>;
var<storage> parents: array<Parents>;
// For each node of the next level, the places 3 × child + k at which it is a parent. These lists
// follow their starts.
var<storage> children: array<u32>;
var<storage, read_write> smoothers: array<Smoother>;
var<storage, read_write> b: array<vec3f>;
var<storage, read_write> x: array<vec3f>;
var<storage, read_write> spare: array<vec3f>;
// The rest are of the finest level.
var<storage> masses: array<f32>;
var<storage> springs: array<Spring>;
// For each node, the places 4 × spring + k at which it is an end.
var<storage> end_starts: array<u32>;
var<storage> ends: array<u32>;

fn freedom_of(node: u32) -> vec3f {
    return axes_of(~parents[node].held);
}

fn stiffness_of(spring: Spring) -> mat3x3f {
    let d = spring.diagonal;
    let a = spring.across;
    return mat3x3(d.x, a.z, a.y, a.z, d.y, a.x, a.y, a.x, d.z);
}
