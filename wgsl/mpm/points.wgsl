// The shells' particles, as their elements see them. See `mpm/shells/mod.rs`.

#import mpm/stencil
#import mpm/keys

struct Point {
    position: vec3i,
    // The number of its keys, or FREE.
    driven: u32,
    velocity: vec3f,
    // Its range among the shares.
    first: u32,
    trial: vec3f,
    end: u32,
    // An acceleration, or for a shear particle the pressure.
    load: vec3f,
    holders: vec3u,
}

var<storage, read_write> points: array<Point>;
var<storage, read_write> particles: array<Particle>;

fn row_of(particle: u32, row: u32) -> vec3f {
    let rows = &particles[particle].strain;
    return vec3f(rows[3u * row], rows[3u * row + 1u], rows[3u * row + 2u]);
}

fn set_row(particle: u32, row: u32, value: vec3f) {
    #for axis < 3 {
        particles[particle].strain[3u * row + axis] = value[axis];
    }
}

fn fixed_point(cell: vec3i, way: vec3f) -> vec3i {
    let part = vec3i((way - floor(way)) * f32(1u << setting.bits));
    return ((cell + vec3i(floor(way))) << vec3u(setting.bits)) + part;
}

fn in_cells(fixed: vec3i) -> vec3f {
    return vec3f(fixed) * bitcast<f32>((127u - setting.bits) << 23u);
}

// More than a cell is a blow-up, which the speeds will show.
fn move_to(particle: u32, position: vec3i) {
    let fraction = particles[particle].fraction;
    let way = in_cells(position - fixed_point(particles[particle].cell, fraction));
    let moved = fraction + clamp(way, vec3f(-1.0), vec3f(1.0));
    particles[particle].cell += vec3i(floor(moved));
    particles[particle].fraction = moved - floor(moved);
}
