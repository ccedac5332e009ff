// From faces to particles, and their advection, as in `mpm/liquid/cpu/transfer.rs`.

#import liquid/stencil
#import mpm/hold_back

@compute @workgroup_size(GROUP)
fn g2p(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    var modes = array<vec3f, MODES>();
    var before = vec3f();
    var shift = vec3f();
    #for component < DIMENSION {
        let stencil = stencil_of(particle, component);
        #for corner < 8 {
            if corner < 1u << DIMENSION {
                let is_high = steps_to(corner) == vec3u(1u);
                let flow = flows[3u * (stencil.first + dot(steps_to(corner), strides())) + component];
                let weights = select(1.0 - stencil.fractions, stencil.fractions, is_high);
                let slopes = select(vec3f(-1.0), vec3f(1.0), is_high);
                #for mode < MODES {
                    const degree = DEGREES[mode];
                    modes[mode][component] += product_of(select(weights, slopes, degree == vec3u(1u))) * flow.x;
                }
                before[component] += product_of(weights) * flow.y;
                shift[component] += product_of(weights) * flow.z;
            }
        }
    }
    let speed = magnitude_bits(length(modes[0]));
    if speed > atomicLoad(&clock.speed) { atomicMax(&clock.speed, speed); }
    var halfway = modes[0];
    #for axis < DIMENSION {
        halfway += 0.5 * clock.dt * modes[0][axis] * modes[1u + axis];
    }
    let cell = particles[particle].cell;
    let fraction = particles[particle].fraction;
    let wanted = shift + clock.dt * halfway;
    let step = hold_back(vec3f(cell) + fraction, wanted);

    if HAS_FLIP && materials[particles[particle].body].mass > 0.0 {
        modes[0] += setting.flip * (vector_of(particles[particle].modes[0]) - before);
    }
    let push = step - wanted;
    modes[0] += clamp(-dot(modes[0], push) / (dot(push, push) + 1e-20), 0.0, 1.0 / clock.dt) * push;
    #for mode < MODES {
        particles[particle].modes[mode] = array_of(modes[mode]);
    }
    let moved = fraction + clamp(step, vec3f(-3.0), vec3f(3.0)) * AXES;
    particles[particle].cell = cell + vec3i(floor(moved));
    particles[particle].fraction = moved - floor(moved);
}
