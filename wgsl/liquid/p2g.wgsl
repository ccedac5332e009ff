// From particles to faces and centres, as in `mpm/liquid/cpu/transfer.rs`. The sums are integers, so
// no order of threads changes them. A face that rounding leaves too light asks those about it.

#import liquid/stencil

var<storage, read_write> sums: array<array<atomic<i32>, 12>>;

// With the damping of all but its rigid motion.
fn kept_modes(particle: u32) -> array<vec3f, MODES> {
    var stored: array<vec3f, MODES>;
    #for mode < MODES {
        stored[mode] = vector_of(particles[particle].modes[mode]);
    }
    var modes = array<vec3f, MODES>();
    #for mode < KEPT_MODES {
        modes[mode] = select(1.0 - setting.damping, 1.0, mode == 0u) * stored[mode];
    }
    let gradient = mat3x3f(stored[1], stored[2], stored[DIMENSION] * AXES.z);
    let spin = 0.5 * (gradient - transpose(gradient));
    #for axis < DIMENSION {
        modes[1u + axis] += f32(1u + axis < KEPT_MODES) * setting.damping * spin[axis];
    }
    return modes;
}

@compute @workgroup_size(GROUP)
fn p2g(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    let material = materials[particles[particle].body];
    if material.mass == 0.0 { return; }
    let modes = kept_modes(particle);
    for (var part = 0u; part <= DIMENSION; part++) {
        let component = select(part, CENTRE, part == DIMENSION);
        let stencil = stencil_of(particle, component);
        let f = stencil.fractions;
        for (var corner = 0u; corner < 1u << DIMENSION; corner++) {
            let steps = steps_to(corner);
            let words = &sums[stencil.first + dot(steps, strides())];
            let weight = UNIT * product_of(select(1.0 - f, f, steps == vec3u(1u)));
            atomicAdd(&words[3u * component + 2u], max(i32(round(weight * material.volume)), 1));
            if component == CENTRE {
                if all((f >= vec3f(0.5)) == (steps == vec3u(1u))) { atomicAdd(&words[3u * CENTRE], 1); }
                if material.viscosity > 0.0 {
                    atomicAdd(&words[3u * CENTRE + 1u], i32(round(weight * material.mass * (material.viscosity / setting.viscosity))));
                }
                continue;
            }
            var velocity = vec3f();
            #for mode < KEPT_MODES {
                const degree = DEGREES[mode];
                velocity += product_of(select(vec3f(1.0), vec3f(steps) - f, degree == vec3u(1u))) * modes[mode];
            }
            let mass = max(round(weight * material.mass), 1.0);
            atomicAdd(&words[3u * component], i32(round(mass * clock.dt * velocity[component])));
            atomicAdd(&words[3u * component + 1u], i32(mass));
        }
    }
}
