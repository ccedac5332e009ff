// From the grid to particles, and their advection, as in `mpm/cpu/g2p.rs`.

#import mpm/fit
#import mpm/hold_back

var<storage, read_write> particles: array<Particle>;
var<storage> links: array<Link>;
// For FLIP, the velocities before any force.
var<storage> before: array<vec4f>;

fn velocity_before(cell: vec3i, fraction: vec3f, link: Link) -> vec3f {
    let weights = basis_of(fraction).shapes[0];
    var sum = vec3f();
    #for k < DEPTH {
        #for j < WIDTH {
            #for i < WIDTH {
                let weight = weights[i].x * weights[j].y * weights[k].z;
                sum += weight * before[node_index(cell, link, i, j, k)].xyz;
            }
        }
    }
    return sum;
}

@compute @workgroup_size(GROUP)
fn g2p(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    let cell = particles[particle].cell;
    let fraction = particles[particle].fraction;
    let link = links[particle];
    var modes = fit(cell, fraction, link);
    var velocity = modes[0].xyz;
    if HAS_TRACERS && link.is_tracer == 1u {
        // Nodes without matter have no say, and a tracer with none about it stays put.
        velocity /= max(modes[0].w, 1e-3);
        modes[0] = vec4f(velocity, 0.0);
    } else if HAS_FLIP {
        let own = vector_of(particles[particle].modes[0]);
        modes[0] += vec4f(setting.flip * (own - velocity_before(cell, fraction, link)), 0.0);
    }
    // `bodies/search.wgsl` has left the way out of any body here.
    let nudge = select(vec3f(), vector_of(particles[particle].modes[1]), HAS_BODIES);
    #for mode < MODES {
        particles[particle].modes[mode] = array_of(modes[mode].xyz);
    }
    let speed = magnitude_bits(length(velocity));
    if speed > atomicLoad(&clock.speed) { atomicMax(&clock.speed, speed); }

    let step = hold_back(vec3f(cell) + fraction + LEAD, nudge + clock.dt * velocity);
    let moved = fraction + clamp(step, vec3f(-3.0), vec3f(3.0)) * AXES;
    particles[particle].cell = cell + vec3i(floor(moved));
    particles[particle].fraction = moved - floor(moved);
}
