// From the grid to particles, and their advection, as in `mpm/cpu/g2p.rs`.

#import mpm/fit
#import mpm/tree

const CLEARANCE = 0.05;
const PASSES = 4u;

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

// In a wedge each push undoes the last. So at the end, what would still cross goes with the wall.
fn push_out(face: u32, point: vec3f, step: vec3f, is_last: bool) -> vec3f {
    let above = height(faces[face].now[0], point);
    let side = select(-1.0, 1.0, above >= 0.0);
    let after = side * height(faces[face].next[0], point + step);
    if after >= select(0.9 * CLEARANCE, 0.0, is_last) { return step; }
    let share = select(1.0, abs(above) / (abs(above) - after), after < 0.0);
    #for edge < 3 {
        let inside = height(faces[face].now[1u + edge], point);
        if mix(inside, height(faces[face].next[1u + edge], point + step), share) < -ON_WALL {
            return step;
        }
    }
    if is_last { return clock.dt * wall_velocity(face, point, false); }
    return step + (CLEARANCE - after) * side * faces[face].next[0].xyz;
}

// The step, changed so that it neither ends behind a plane nor goes through a triangle.
fn hold_back(point: vec3f, wanted: vec3f) -> vec3f {
    var step = wanted;
    for (var face = 0u; face < setting.planes; face++) {
        let plane = faces[face].next[0];
        step += max(-height(plane, point + step), 0.0) * plane.xyz;
    }
    for (var count = 1u; FIELDS > 1u && count <= PASSES; count++) {
        var has_pushed = false;
        var branch = 0u;
        loop {
            let face = next_face(&branch, point, 1.0 + CLEARANCE);
            if face == NO_FACE { break; }
            let pushed = push_out(face, point, step, count == PASSES);
            has_pushed |= any(pushed != step);
            step = pushed;
        }
        check_loop(branch >= setting.tree_size);
        if !has_pushed { break; }
    }
    return step;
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
    if link.is_tracer == 1u {
        // Nodes without matter have no say, and a tracer with none about it stays put.
        velocity /= max(modes[0].w, 1e-3);
        modes[0] = vec4f(velocity, 0.0);
    } else if HAS_FLIP {
        let own = vector_of(particles[particle].modes[0]);
        modes[0] += vec4f(setting.flip * (own - velocity_before(cell, fraction, link)), 0.0);
    }
    #for mode < MODES {
        particles[particle].modes[mode] = array_of(modes[mode].xyz);
    }
    let speed = magnitude_bits(length(velocity));
    if speed > atomicLoad(&clock.speed) { atomicMax(&clock.speed, speed); }

    let step = hold_back(vec3f(cell) + fraction + LEAD, clock.dt * velocity);
    let moved = fraction + clamp(step, vec3f(-3.0), vec3f(3.0)) * AXES;
    particles[particle].cell = cell + vec3i(floor(moved));
    particles[particle].fraction = moved - floor(moved);
}
