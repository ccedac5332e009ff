// The dense, staggered grid of a liquid. See `mpm/liquid/tank.rs` and `mpm/liquid/cpu/cells.rs`.

#import mpm/clock
#import mpm/face
#import mpm/stencil

struct Aperture {
    open: f32,
    flux: f32,
    collider: u32,
}

struct Grip {
    strength: f32,
    velocity: array<f32, 3>,
    collider: u32,
}

struct CutCell {
    apertures: array<Aperture, 3>,
    capacity: f32,
    is_beside_triangle: u32,
    // A bit for each axis.
    slanted: u32,
    grip: Grip,
}

struct Cell {
    fraction: f32,
    kind: u32,
    mobilities: array<f32, 3>,
}

// Of the matrix, on any level.
struct Row {
    links: array<f32, 3>,
    to_air: f32,
    volume: f32,
}

var<storage, read_write> cut_cells: array<CutCell>;
var<storage, read_write> cells: array<Cell>;
// For each face: its velocity, that before any force, its shift, and how near to the liquid it is.
var<storage, read_write> flows: array<vec4f>;
var<storage, read_write> rows: array<Row>;
// Of any level, like the rows: the right side, and two guesses of which the second ends as the
// answer.
var<storage, read_write> right_sides: array<f32>;
var<storage, read_write> firsts: array<f32>;
var<storage, read_write> seconds: array<f32>;
var<storage> solution: array<f32>;
var<storage> direction: array<f32>;

fn strides_of(size: vec3u) -> vec3u {
    return vec3u(1u, size.x * size.z, IS_3D * size.x);
}

fn strides() -> vec3u {
    return strides_of(setting.size);
}

// From the first of eight cells or nodes to one of them.
fn steps_to(corner: u32) -> vec3u {
    return (vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u);
}

fn count_of(size: vec3u) -> u32 {
    return size.x * size.y * size.z;
}

fn place_in(size: vec3u, cell: u32) -> vec3u {
    return vec3u(cell % size.x, cell / (size.x * size.z), cell / size.x % size.z);
}

// Whether this thread has a cell, with all its neighbours, in a step that is to be taken.
fn is_inner(cell: u32) -> bool {
    let reach = dot(strides(), vec3u(1u));
    return cell < launch.threads && cell >= reach && cell + reach < count_of(setting.size)
        && clock.is_stepping == 1u;
}

const AROUND = 9u + 18u * IS_3D;

// One of the cells about a cell, and its weight.
fn around(cell: u32, k: u32) -> u32 {
    return cell + dot(vec3u(k % 3u, k / 3u % 3u, k / 9u), strides()) - dot(strides(), vec3u(1u));
}

fn spread(k: u32) -> f32 {
    let along = select(SPREAD.xxx, SPREAD.yyy, vec3u(k % 3u, k / 3u % 3u, k / 9u) == vec3u(1u));
    return along.x * along.y * select(1.0, along.z, DIMENSION == 3u);
}

// For each cell, the number of the last face that closes it, or 0, which is a plane's.
var<storage, read_write> closers: array<u32>;

fn centre_of(cell: u32) -> vec3f {
    return (vec3f(setting.low + vec3i(place_in(setting.size, cell))) + 0.5) * AXES;
}

// The velocity of a point that a triangle carries along, in its plane or off it.
fn carried(face: u32, point: vec3f) -> vec3f {
    let turn = faces[face].next[0].xyz - faces[face].now[0].xyz;
    return wall_velocity(face, point, true) + height(faces[face].now[0], point) / clock.dt * turn;
}

fn product_of(factors: vec3f) -> f32 {
    return factors.x * factors.y * factors.z;
}
