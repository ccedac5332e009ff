// The stress in a lamina, as in `mpm/shells/cpu/lamina.rs`. A symmetric tensor is a vector of its
// entries along the warp, along the weft, and across the two.

#import common/maths

struct Fit {
    mu: vec3f,
    low: f32,
    alpha: vec3f,
    high: f32,
}

struct Lamina {
    moduli: vec3f,
    coupling: f32,
    fits: array<Fit, 3>,
    kind: u32,
    depth: f32,
    yield_stress: f32,
    damping: f32,
    area: f32,
    explicit_share: f32,
    wave_factors: vec2f,
    wave_share: f32,
}

struct Answer {
    stress: vec3f,
    moduli: vec3f,
    plastic_strain: vec4f,
}

// A strain along its own axes.
struct Stretches {
    turn: vec2f,
    squares: vec2f,
    // Half the sum of the Hencky strains, and half their difference.
    logarithms: vec2f,
}

fn stretches_of(strain: vec3f) -> Stretches {
    let deviator = vec2f(strain.x - strain.y, 2.0 * strain.z);
    let radius = sqrt(dot(deviator, deviator) + TINY);
    let squares = clamp(strain.x + strain.y + vec2f(radius, -radius), SQUARES.xx, SQUARES.yy);
    let logarithms = 0.25 * sum_and_difference(vec2f(log_1p(squares.x), log_1p(squares.y)));
    return Stretches(deviator / radius, squares, logarithms);
}

fn sum_and_difference(pair: vec2f) -> vec2f {
    return vec2f(pair.x + pair.y, pair.x - pair.y);
}

fn tensor_with(turn: vec2f, values: vec2f) -> vec3f {
    let halves = 0.5 * sum_and_difference(values);
    return vec3f(halves.xx, 0.0) + halves.y * vec3f(turn.x, -turn.x, turn.y);
}

fn matrix_of(tensor: vec3f) -> mat2x2f {
    return mat2x2f(tensor.xz, tensor.zy);
}

fn tensor_of(m: mat2x2f) -> vec3f {
    return vec3f(m[0].x, m[1].y, 0.5 * (m[0].y + m[1].x));
}

// For half the sum of the Hencky strains, and for half their difference.
fn hencky_moduli(lamina: Lamina) -> vec2f {
    return vec2f(lamina.moduli.x + lamina.coupling, 2.0 * lamina.moduli.z);
}

fn hencky(lamina: Lamina, stretches: Stretches) -> Answer {
    let shortening = 1.0 / (1.0 + stretches.squares);
    let stresses = sum_and_difference(hencky_moduli(lamina) * stretches.logarithms) * shortening;
    let stiffening = max(shortening.y * shortening.y * shortening.y, 1.0);
    return Answer(tensor_with(stretches.turn, stresses), stiffening * lamina.moduli, vec4f());
}

// The shares of those two that are left on von Mises' ellipse.
fn kept_by_flow(lamina: Lamina, logarithms: vec2f) -> vec2f {
    let moduli = hencky_moduli(lamina);
    let stresses = logarithms * (moduli / lamina.yield_stress);
    let trial = stresses * stresses * vec2f(1.0, 3.0);
    let rates = vec2f(moduli.x / (3.0 * moduli.y), 1.0);
    var flow = 0.0;
    var kept = vec2f(1.0);
    if trial.x + trial.y <= 1.0 { return kept; }
    #for iteration < RETURN_ITERATIONS {
        let parts = trial * kept * kept;
        flow += (sqrt(parts.x + parts.y) - 1.0) * (parts.x + parts.y) / dot(parts * kept, rates);
        kept = 1.0 / (1.0 + flow * rates);
    }
    return kept;
}

// The share of its yield stress that a lamina has, with these strains of stretching and of bending.
fn strength_of(stretching: vec3f, bending: vec3f) -> f32 {
    let bent = squared(bending) + bending.z * bending.z;
    return 1.0 + (IN_BENDING - 1.0) * bent / (bent + squared(stretching) + stretching.z * stretching.z + 1e-30);
}

fn plastic(lamina: Lamina, strain: vec3f, plastic_strain: vec4f, flows: bool) -> Answer {
    const ONE = mat2x2f(1.0, 0.0, 0.0, 1.0);
    var h = mat2x2f(plastic_strain.xy, plastic_strain.zw);
    let elastic = transpose(ONE + h) * matrix_of(strain) * (ONE + h) + h + 0.5 * transpose(h) * h;
    var stretches = stretches_of(tensor_of(elastic));
    let kept = kept_by_flow(lamina, stretches.logarithms);
    if flows && kept.y < 1.0 {
        let lost = exp_m1(sum_and_difference(stretches.logarithms * (kept - 1.0)).xyy).xy;
        h += (ONE + h) * matrix_of(tensor_with(stretches.turn, lost));
        stretches.logarithms *= kept;
        stretches.squares = exp_m1(2.0 * sum_and_difference(stretches.logarithms).xyy).xy;
    }
    let g = ONE + h;
    let answer = hencky(lamina, stretches);
    let shortening = max(dot(g[0], g[0]) + dot(g[1], g[1]) - 1.0, 1.0);
    let stress = tensor_of(g * matrix_of(answer.stress) * transpose(g));
    return Answer(stress, shortening * answer.moduli, vec4f(h[0], h[1]));
}

// The first two derivatives of η(E²) / 2.
fn fitted(fit: Fit, strain: f32) -> vec2f {
    let within = clamp(strain, fit.low, fit.high);
    let x = within * within;
    let changes = exp_m1((fit.alpha - 1.0) * log_1p(x));
    let slope = 1.0 + dot(fit.mu, changes);
    let tangent = slope + 2.0 * x / (1.0 + x) * dot(fit.mu * (fit.alpha - 1.0), 1.0 + changes);
    return vec2f(slope * within + tangent * (strain - within), tangent);
}

fn woven(lamina: Lamina, strain: vec3f) -> Answer {
    let squared_stretch = 1.0 + 2.0 * max(max(strain.x, strain.y), 0.0);
    var answer = Answer(lamina.coupling * vec3f(strain.yx, 0.0), lamina.moduli, vec4f());
    #for k < 3 {
        let slopes = fitted(lamina.fits[k], strain[k]);
        answer.stress[k] += select(1.0, 2.0, k == 2u) * lamina.moduli[k] * slopes.x;
        answer.moduli[k] *= max(slopes.y, 1.0) * squared_stretch * squared_stretch;
    }
    return answer;
}
