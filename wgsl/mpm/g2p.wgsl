// From the grid to particles, and their advection, as in `mpm/particles/cpu/g2p.rs`.

#import mpm/fit
#import mpm/hold_back
#import mpm/lists
#import mpm/materials

var<storage, read_write> particles: array<Particle>;
var<storage> links: array<Link>;
var<storage> materials: array<Material>;

// For FLIP, with the `velocities` of before any force: leaves each particle its share of what those miss of its own.
@compute @workgroup_size(GROUP)
fn keep_remainder(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    let stencil = stencil_of(particles[particle].cell, links[particle]);
    let before = fit(stencil, particles[particle].fraction)[0].xyz;
    let share = materials[particles[particle].body].flip;
    particles[particle].modes[0] = array_of(share * (vector_of(particles[particle].modes[0]) - before));
}

struct Motion {
    step: vec3f,
    speed_bits: u32,
}

fn take_modes(particle: u32, stencil: Stencil, fraction: vec3f, dt: f32) -> Motion {
    var modes = fit(stencil, fraction);
    var velocity = modes[0].xyz;
    if HAS_TRACERS && links[particle].is_tracer == 1u {
        // Nodes without matter have no say, and a tracer with none about it stays put.
        velocity /= max(modes[0].w, 1e-3);
        modes[0] = vec4f(velocity, 0.0);
    } else if HAS_FLIP {
        modes[0] += vec4f(vector_of(particles[particle].modes[0]), 0.0);
    }
    // `bodies/search.wgsl` has left the way out of any body here.
    let nudge = select(vec3f(), vector_of(particles[particle].modes[1]), HAS_BODIES);
    #for mode < MODES {
        particles[particle].modes[mode] = array_of(modes[mode].xyz);
    }
    return Motion(nudge + dt * velocity, magnitude_bits(length(velocity)));
}

fn advect(particle: u32, cell: vec3i, fraction: vec3f, step: vec3f) {
    let moved = fraction + clamp(step, vec3f(-3.0), vec3f(3.0)) * AXES;
    particles[particle].cell = cell + vec3i(floor(moved));
    particles[particle].fraction = moved - floor(moved);
}

fn note_speed(bits: u32) {
    if bits > atomicLoad(&clock.speed) { atomicMax(&clock.speed, bits); }
}

@compute @workgroup_size(GROUP)
fn g2p(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    let dt = clock.dt;
    if !is_live(particle) { return; }
    let cell = particles[particle].cell;
    let fraction = particles[particle].fraction;
    let motion = take_modes(particle, stencil_of(cell, links[particle]), fraction, dt);
    advect(particle, cell, fraction, hold_back(vec3f(cell) + fraction + LEAD, motion.step));
    note_speed(motion.speed_bits);
}

// Where the only walls are planes, which hide no node, a cell's particles have one stencil between them.
@compute @workgroup_size(GROUP)
fn g2p_by_cell(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let dt = clock.dt;
    var next = first_in_cell(visit_of(id), lane);
    if next == 0u { return; }
    let cell = particles[next - 1u].cell;
    let stencil = stencil_of(cell, links[next - 1u]);
    var speed_bits = 0u;
    while next != 0u {
        let particle = next - 1u;
        let fraction = particles[particle].fraction;
        let motion = take_modes(particle, stencil, fraction, dt);
        advect(particle, cell, fraction, before_planes(vec3f(cell) + fraction + LEAD, motion.step));
        speed_bits = max(speed_bits, motion.speed_bits);
        next = links[particle].next;
    }
    check_loop(next == 0u);
    note_speed(speed_bits);
}
