// The clock of a frame, and what every kernel is told. See `mpm/step/clock.rs`.

struct Clock {
    gravity: vec3f,
    kept: f32,
    time: f32,
    dt: f32,
    previous_dt: f32,
    ticks: u32,
    steps: u32,
    // The bits of floats, which have the order of the floats and put a NaN last.
    speed: atomic<u32>,
    wave: atomic<u32>,
    fault: u32,
    // Both are 0 in a step that is to do nothing.
    live: u32,
    blocks: atomic<u32>,
    work: vec2u,
    is_stepping: u32,
    is_searching: u32,
    travel: f32,
    body_speed: atomic<u32>,
}

struct Setting {
    // Of a liquid: the fields of `Tank`, a level's size and its place among all, and the solve's goal.
    low: vec3i,
    size: vec3u,
    first_cell: u32,
    softness: f32,
    is_for_flow: u32,
    // The id of the first particle of this batch.
    first: u32,
    // Room for blocks, and the slots of their table less 1.
    capacity: u32,
    slot_mask: u32,
    planes: u32,
    // The nodes in the tree of triangles, the knots, and the corners at each knot.
    tree_size: u32,
    knots: u32,
    corners: u32,
    flip: f32,
    damping: f32,
    // The control points, all the particles of shells, and the fields of `Shells`.
    controls: u32,
    of_shells: u32,
    bits: u32,
    tether: f32,
    pin_gain: f32,
    // The vertices of solids, the rigid bodies, both kinds of body, and the fields of `Bodies`.
    soft_vertices: u32,
    rigids: u32,
    bodies: u32,
    solid_bits: u32,
    bucket_mask: u32,
    even_clusters: u32,
    odd_clusters: u32,
    friction: f32,
    // The schedule's.
    nominal_step: f32,
    contact_stiffness: f32,
    // What a kernel that has several jobs is to do.
    job: u32,
    // The most of any liquid, which is the unit of their sums.
    viscosity: f32,
}

var<uniform> setting: Setting;
var<storage, read_write> clock: Clock;

// Whether this thread has a particle of the batch that takes part in the step.
fn is_live(particle: u32) -> bool {
    return (particle < launch.threads) & (setting.first + particle < clock.live);
}

fn is_mending() -> bool {
    return clock.steps % MENDED_EVERY == 1u;
}

fn magnitude_bits(x: f32) -> u32 {
    return bitcast<u32>(x) & 0x7fffffffu;
}

// The size of a launch with a workgroup for each of so many blocks.
fn groups_for(blocks: u32) -> array<u32, 3> {
    return array(min(blocks, ROW / GROUP), (blocks + ROW / GROUP - 1u) / (ROW / GROUP), 1u);
}
