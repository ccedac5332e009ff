// The first half of `p2g`: deforms each particle by the last step, and finds its stress.

#import mpm/clock
#import mpm/contact
#import mpm/fit

var<storage> materials: array<Material>;
var<storage, read_write> particles: array<Particle>;
var<storage, read_write> links: array<Link>;
var<storage, read_write> loads: array<Load>;

fn load_of(material: Material, stress: mat3x3f, stiffness: f32) -> Load {
    return Load(material.mass * diagonal_of(stress), material.mass, material.mass * off_diagonal_of(stress),
        material.mass * stiffness);
}

@compute @workgroup_size(GROUP)
fn stress(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    let dt = clock.previous_dt;
    let fastest_wave = atomicLoad(&clock.wave);
    if !is_live(particle) { return; }
    var material = materials[particles[particle].body];
    var gradient = mat3x3f();
    #for axis < DIMENSION {
        gradient[axis] = vector_of(particles[particle].modes[1u + axis]);
    }
    let history = particles[particle].history;
    var response: Response;
    if is_kind(material, CONTACT) {
        response = press(material, transpose(strain_of(particles[particle].strain)), history, dt * gradient);
        material.mass = history;
    } else {
        response = respond(material, strain_of(particles[particle].strain), history, dt * gradient);
    }
    if HAS_TRACERS { links[particle].is_tracer = u32(material.mass == 0.0); }
    if material.mass > 0.0 {
        let h = transpose(response.strain);
        particles[particle].strain =
            array(h[0].x, h[0].y, h[0].z, h[1].x, h[1].y, h[1].z, h[2].x, h[2].y, h[2].z);
        if !is_kind(material, ELASTIC) { particles[particle].history = response.history; }
    }
    let stress = response.stress + material.damping * f32(response.is_whole) * linear_stress(material, gradient)
        + material.viscosity * (gradient + transpose(gradient));
    loads[particle] = load_of(material, material.explicit_share * stress, 0.0);
    let squared_speed = material.wave_factor * response.stiffness;
    let diffusion = material.damping * squared_speed + 2.0 * material.wave_factor * material.viscosity;
    let wave = magnitude_bits(sqrt(squared_speed) + 4.0 * diffusion);
    if wave > fastest_wave { atomicMax(&clock.wave, wave); }
}

const IS_LINEAR = 1u;

// For the implicit solve: the stress that `velocities` would cause, or only its linear change.
@compute @workgroup_size(GROUP)
fn trial_stress(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    let material = materials[particles[particle].body];
    if material.explicit_share > 0.0 {
        loads[particle] = load_of(material, mat3x3f(), 0.0);
        return;
    }
    let stencil = stencil_of(particles[particle].cell, links[particle]);
    let fitted = fit(stencil, particles[particle].fraction);
    var gradient = mat3x3f();
    #for axis < DIMENSION {
        gradient[axis] = fitted[1u + axis].xyz;
    }
    let strain = strain_of(particles[particle].strain);
    let lag = stiffening(strain) * clock.dt + material.damping;
    var stress = lag * linear_stress(material, gradient);
    if setting.job != IS_LINEAR {
        stress = respond(material, strain, 0.0, clock.dt * gradient).stress
            + material.damping * linear_stress(material, gradient);
    }
    loads[particle] = load_of(material, stress, lag * clock.dt * (material.lambda + 2.0 * material.mu));
}
