// The forces of tetrahedra. See `mpm/bodies/tetrahedra.rs` and `elasticity.rs`.

#import bodies/records
#import mpm/materials

struct Tetrahedron {
    corners: vec4u,
    gradients: array<f32, 9>,
    mass: f32,
    sharpness: f32,
    material: u32,
}

// In the last trial: F, and the size of the stress.
struct Shape {
    deformation: array<f32, 9>,
    tension: f32,
}

var<storage> tetrahedra: array<Tetrahedron>;
var<storage> materials: array<Material>;
var<storage, read_write> shapes: array<Shape>;

fn inner(a: mat3x3f, b: mat3x3f) -> f32 {
    return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
}

struct Answer {
    stress: mat3x3f,
    stiffness: f32,
}

fn fixed_corotated(material: Material, f: mat3x3f) -> Answer {
    let cofactors = cofactors_of(f);
    let volume = dot(f[0], cofactors[0]);
    let squares = inner(f, f);
    let minors = inner(cofactors, cofactors);
    var first = sqrt(3.0 * squares);
    let least = 1e-3 * first * squares + 1e-20;
    for (var iteration = 0u; iteration < MAX_ITERATIONS; iteration++) {
        let second = 0.5 * (first * first - squares);
        let slope = first * second - volume;
        if slope <= 4.0 * least { break; }
        let step = 0.5 * (second * second - 2.0 * volume * first - minors) / slope;
        first -= step;
        if step < 1e-4 * first { break; }
    }
    let second = 0.5 * (first * first - squares);
    let scale = 1.0 / max(first * second - volume, least);
    let rotation = scale * ((first * first - second) * f + first * cofactors - f * transpose(f) * f);
    let change = volume - 1.0;
    let swelling = max(minors - 2.0 * min(abs(volume), 1.0), 1.0) + 0.67 * abs(change) * first;
    return Answer(
        2.0 * material.mu * (f - rotation) + material.lambda * change * cofactors,
        2.0 * material.mu + material.lambda * swelling,
    );
}

fn fixed_position(vertex: u32) -> vec3i {
    let part = vec3i(vertices[vertex].fraction * f32(1u << setting.solid_bits));
    return (vertices[vertex].cell << vec3u(setting.solid_bits)) + part;
}

fn rate_of(vertex: u32) -> vec3f {
    if setting.job == STEP { return vertices[vertex].velocity; }
    return rates[vertex];
}

@compute @workgroup_size(GROUP)
fn respond_to_strain(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if !has_work(index) { return; }
    let element = tetrahedra[index];
    let material = materials[element.material];
    let gradients = unpacked(element.gradients);
    let share = select(1.0, material.explicit_share, setting.job == STEP);
    let dt = select(clock.dt, 0.0, setting.job == STEP);
    let lag = share * material.damping;
    var rate = mat3x3f();
    if dt + lag > 0.0 {
        let first = rate_of(element.corners.x);
        #for k < 3 {
            rate[k] = rate_of(element.corners[1u + k]) - first;
        }
        rate = rate * transpose(gradients);
    }
    var stress: mat3x3f;
    var fourth = 0.0;
    if setting.job == CHANGE {
        let f = unpacked(shapes[index].deformation);
        stress = (dt + lag) * f * linear_stress(material, transpose(f) * rate)
            + dt * shapes[index].tension * rate;
    } else {
        let first = fixed_position(element.corners.x);
        var edges: mat3x3f;
        #for k < 3 {
            edges[k] = vec3f(fixed_position(element.corners[1u + k]) - first);
        }
        let f = power_of_two(-i32(setting.solid_bits)) * edges * transpose(gradients) + dt * rate;
        let answer = fixed_corotated(material, f);
        let squared_speed = answer.stiffness * element.sharpness;
        let wave = sqrt(squared_speed) + 2.0 * lag * max(inner(f, f) - 2.0, 1.0) * squared_speed;
        fourth = material.wave_factor * wave * wave;
        if setting.job == TRIAL {
            shapes[index] = Shape(packed_block(f), sqrt(inner(answer.stress, answer.stress)));
            fourth = squared_speed * dt * (dt + lag);
        }
        stress = share * answer.stress;
        if lag > 0.0 { stress += lag * f * linear_stress(material, transpose(f) * rate); }
    }
    pulls[index] = Pull(packed_block(-element.mass * stress * gradients), 0.25 * element.mass * fourth);
}
