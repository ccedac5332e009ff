// Kirchhoff-Love forces, as in `mpm/shells/cpu/quadrature.rs` and `packet.rs`.

#import mpm/lamina
#import mpm/points

struct Weights {
    slopes: array<array<f32, 5>, GAUSS_POINTS>,
    centre: f32,
}

// A Gauss point, with its element and its latest response.
struct GaussRecord {
    axes: vec4f,
    curvature: vec3f,
    mass: f32,
    // Its element's range among the supports, where its weights start, and its shell.
    first: u32,
    count: u32,
    weights: u32,
    shell: u32,
    // The slopes of the energy along the derivatives in u and v.
    tangents: mat2x3f,
    seconds: mat3x3f,
    area: vec3f,
    outward: f32,
    // The speed that limits a step, and what the implicit solve takes for its stiffness.
    wave: f32,
    stiffness: f32,
}

var<storage, read_write> gauss_records: array<GaussRecord>;
// Each control point of each element, and the place of its share.
var<storage> supports: array<vec2u>;
var<storage> weights: array<Weights>;
var<storage> laminae: array<Lamina>;
var<storage, read_write> plastic_strains: array<vec4f>;
var<storage, read_write> shares: array<vec4f>;

// The derivatives of a vector: along u and v, and along uu, vv and uv.
struct Slopes {
    tangents: mat2x3f,
    seconds: mat3x3f,
}

fn with_term(sum: Slopes, w: array<f32, 5>, v: vec3f) -> Slopes {
    let seconds = sum.seconds + mat3x3f(w[2] * v, w[3] * v, w[4] * v);
    return Slopes(sum.tangents + mat2x3f(w[0] * v, w[1] * v), seconds);
}

fn offset_of(control: u32, origin: vec3i) -> vec3f {
    return in_cells(points[control].position - origin) + points[control].trial;
}

// Half the change of the metric of `f`, along `rate`.
fn metric_change(f: mat2x3f, rate: mat2x3f) -> vec3f {
    return tensor_of(transpose(f) * rate);
}

fn linear(lamina: Lamina, moduli: vec3f, strain: vec3f) -> vec3f {
    return moduli * strain * vec3f(1.0, 1.0, 2.0) + lamina.coupling * vec3f(strain.yx, 0.0);
}

// `place` is that of its dent.
fn answer_to(lamina: Lamina, strain: vec3f, place: u32) -> Answer {
    if lamina.kind == WOVEN { return woven(lamina, strain); }
    if lamina.kind != PLASTIC { return hencky(lamina, stretches_of(strain)); }
    let answer = plastic(lamina, strain, plastic_strains[place], setting.job == STEP);
    plastic_strains[place] = answer.plastic_strain;
    return answer;
}

@compute @workgroup_size(GROUP)
fn respond(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads || clock.live == 0u { return; }
    let record = &gauss_records[index];
    var lamina = laminae[record.shell];
    let origin = points[supports[record.first].x].position;
    var shape = Slopes();
    var motion = Slopes();
    var k = 0u;
    for (; k < record.count; k++) {
        let control = supports[record.first + k].x;
        let slopes = weights[record.weights + k].slopes[index % GAUSS_POINTS];
        shape = with_term(shape, slopes, offset_of(control, origin));
        motion = with_term(motion, slopes, points[control].velocity);
    }
    check_loop(k >= record.count);
    // From u and v to the warp and the weft.
    let a = record.axes;
    let first = mat2x2f(a.xy, a.zw);
    let second = mat3x3f(
        vec3f(a.xy * a.xy, 2.0 * a.x * a.y),
        vec3f(a.zw * a.zw, 2.0 * a.z * a.w),
        vec3f(a.xy * a.zw, a.x * a.w + a.y * a.z),
    );
    let f = shape.tangents * first;
    let seconds = shape.seconds * second;
    let area = cross(f[0], f[1]);
    let thinning = 1.0 / max(length(area), LEAST_AREA);
    let normal = thinning * area;
    let strain = 0.5 * (metric_change(f, f) - vec3f(1.0, 1.0, 0.0));
    let bending = normal * seconds - record.curvature;
    lamina.yield_stress *= strength_of(strain, lamina.depth * bending);

    var tension = vec3f();
    var moment = vec3f();
    var moduli = vec3f();
    for (var side = 0u; side < 2u; side++) {
        let depth = select(-lamina.depth, lamina.depth, side == 0u);
        let answer = answer_to(lamina, strain + depth * bending, 2u * index + side);
        tension += 0.5 * answer.stress;
        moment += 0.5 * depth * answer.stress;
        moduli = max(moduli, answer.moduli);
    }
    let turning_time = select(0.0, clock.dt, setting.job == CHANGE);
    let tautness = turning_time * (abs(tension.xy) + abs(tension.z));
    let share = select(1.0, lamina.explicit_share, setting.job == STEP);
    let elastic = select(share, 0.0, setting.job == CHANGE);
    let lag = share * lamina.damping + turning_time;
    let rate = motion.tangents * first;
    let swing = thinning * (cross(rate[0], f[1]) + cross(f[0], rate[1]));
    let flexing = normal * (motion.seconds * second) + (swing - dot(swing, normal) * normal) * seconds;
    tension = elastic * tension + lag * linear(lamina, moduli, metric_change(f, rate));
    moment = elastic * moment + lag * lamina.depth * lamina.depth * linear(lamina, moduli, flexing);
    moment.z *= 2.0;

    // A moment also acts on the tangents, through the normal that they span.
    var lever = thinning * (seconds * moment);
    lever -= dot(lever, normal) * normal;
    let turning = mat2x3f(
        cross(f[1], lever) + tautness.x * rate[0], cross(lever, f[0]) + tautness.y * rate[1],
    );
    let bent = second * moment;
    record.tangents = record.mass * (f * matrix_of(tension) + turning) * transpose(first);
    record.seconds = record.mass * mat3x3f(bent.x * normal, bent.y * normal, bent.z * normal);
    record.area = record.mass * lamina.area * area;
    let squared_speed = max(max(moduli.x, moduli.y), 2.0 * moduli.z)
        * dot(lamina.wave_factors, vec2f(1.0, thinning * thinning));
    record.wave = lamina.wave_share * sqrt(squared_speed)
        + lamina.explicit_share * 4.0 * lamina.damping * squared_speed;
    record.stiffness = squared_speed * clock.dt * (clock.dt + lamina.damping);
}

// Takes an element's shear particle to its centre. Returns the acceleration that takes back its slip.
fn place_shear_particle(element: u32, normal: vec3f) -> vec3f {
    let record = &gauss_records[GAUSS_POINTS * element];
    let particle = setting.controls + element;
    let origin = points[supports[record.first].x].position;
    var centre = vec3f();
    var lead = vec3f();
    for (var k = 0u; k < record.count; k++) {
        let control = supports[record.first + k].x;
        let weight = weights[record.weights + k].centre;
        centre += weight * offset_of(control, origin);
        lead += weight * (points[control].velocity - points[particle].velocity);
    }
    move_to(particle, origin + vec3i(centre * f32(1u << setting.bits)));
    let along = dot(row_of(particle, FIBRE), row_of(particle, NORMAL));
    let shear = row_of(particle, FIBRE) - along * row_of(particle, NORMAL);
    set_row(particle, FIBRE, shear + (along - dot(shear, normal)) * normal);
    set_row(particle, NORMAL, normal);
    set_row(particle, ACCELERATION, setting.tether * lead);
    return setting.tether * lead;
}

// The force of each element on each of its control points, and its stiffness.
@compute @workgroup_size(GROUP)
fn share(@builtin(global_invocation_id) id: vec3u) {
    let element = thread(id);
    if element >= launch.threads || clock.live == 0u { return; }
    var area = vec3f();
    var mass = 0.0;
    var stiffness = 0.0;
    var wave = 0u;
    #for gauss < GAUSS_POINTS {
        let at_point = &gauss_records[GAUSS_POINTS * element + gauss];
        area += at_point.area;
        mass += at_point.mass;
        stiffness = max(stiffness, at_point.stiffness);
        wave = max(wave, magnitude_bits(at_point.wave));
    }
    let record = &gauss_records[GAUSS_POINTS * element];
    var at_centre = vec4f(vec3f(), mass * stiffness);
    if setting.job == STEP {
        let drag = place_shear_particle(element, direction_of(area));
        let pressure = record.outward * points[setting.controls + element].load.x;
        at_centre = vec4f(pressure * area - 0.5 * mass * drag, 0.0);
        if wave > atomicLoad(&clock.wave) { atomicMax(&clock.wave, wave); }
    }
    var k = 0u;
    for (; k < record.count; k++) {
        var gradient = vec3f();
        #for gauss < GAUSS_POINTS {
            let at_point = &gauss_records[GAUSS_POINTS * element + gauss];
            let w = weights[record.weights + k].slopes[gauss];
            gradient += at_point.tangents * vec2f(w[0], w[1]) + at_point.seconds * vec3f(w[2], w[3], w[4]);
        }
        shares[supports[record.first + k].y] =
            weights[record.weights + k].centre * at_centre - vec4f(gradient, 0.0);
    }
    check_loop(k >= record.count);
}
