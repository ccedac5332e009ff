// Stress and plasticity, as in `mpm/particles/cpu/materials.rs`.

#import common/maths
#import mpm/principal

struct Material {
    kind: u32,
    mass: f32,
    mu: f32,
    lambda: f32,
    yield_strain: f32,
    cohesion: f32,
    tension: f32,
    hardening: f32,
    damping: f32,
    viscosity: f32,
    flip: f32,
    explicit_share: f32,
    wave_factor: f32,
    volume: f32,
}

struct Response {
    // The elastic F - I and the history, back on the yield surface.
    strain: mat3x3f,
    history: f32,
    stress: mat3x3f,
    stiffness: f32,
    is_whole: bool,
}

// A bit for each kind of material in the scene.
const KINDS = 63u;

// It is a constant, and so costs no code, where the scene has only this kind or none of it.
fn is_kind(material: Material, kind: u32) -> bool {
    return (KINDS & (1u << kind)) != 0u && (KINDS == 1u << kind || material.kind == kind);
}

fn total(v: vec3f) -> f32 {
    return v.x + v.y + v.z;
}

fn volume_change(strains: vec3f) -> f32 {
    let area = strains.x + strains.y + strains.x * strains.y;
    return area + strains.z + area * strains.z;
}

fn corotated(material: Material, strains: vec3f) -> vec3f {
    let change = volume_change(strains);
    return 2.0 * material.mu * strains * (1.0 + strains) + material.lambda * change * (1.0 + change);
}

fn stiffening(strain: mat3x3f) -> f32 {
    let e = left_strain(strain);
    let volume = determinant(IDENTITY + strain);
    let size = sqrt(squared(e[0]) + squared(e[1]) + squared(e[2]));
    return max(1.0 + 2.0 * size, volume * (2.0 * volume - 1.0));
}

fn linear_stress(material: Material, gradient: mat3x3f) -> mat3x3f {
    return material.mu * (gradient + transpose(gradient))
        + material.lambda * total(diagonal_of(gradient)) * IDENTITY;
}

// After a step that has displaced the matter with this gradient.
fn respond(material: Material, strain: mat3x3f, history: f32, gradient: mat3x3f) -> Response {
    var response = Response(strain, history, mat3x3f(), material.lambda + 2.0 * material.mu, true);
    if is_kind(material, WATER) {
        response.history = min(history + total(diagonal_of(gradient)), MAX_DILATION);
        response.stress = material.lambda * min(response.history, 0.0) * IDENTITY;
        response.is_whole = response.history < 0.0;
        return response;
    }
    response.strain = strain + (gradient + gradient * strain);
    let principal = principal_of(response.strain);
    var strains = principal.strains;
    var stresses: vec3f;
    if is_kind(material, ELASTIC) {
        response.stiffness *= stiffening(response.strain);
        stresses = corotated(material, strains);
    } else if is_kind(material, SNOW) {
        let trial = max(volume_change(strains), -0.95);
        strains = clamp(strains, SNOW_STRAINS.xxx, SNOW_STRAINS.yyy);
        let kept = volume_change(strains);
        response.history =
            clamp(history + log_1p((trial - kept) / (1.0 + kept)), SNOW_VOLUMES.x, SNOW_VOLUMES.y);
        let exponent = -SNOW_HARDENING * exp_m1(vec3f(response.history)).x;
        let hardness = exp(clamp(exponent, SNOW_HARDNESS.x, SNOW_HARDNESS.y));
        response.stiffness *= 1.1 * hardness;
        stresses = hardness * corotated(material, strains);
    } else {
        let held = clamp(strains, vec3f(-0.95), vec3f(20.0));
        var logarithms = vec3f(log_1p(held.x), log_1p(held.y), log_1p(held.z));
        var trace = total(logarithms);
        let deviator = logarithms - trace / 3.0;
        let size = sqrt(squared(deviator) + 1e-30);
        var radius: f32;
        if is_kind(material, SAND) {
            let bond = clamp(1.0 - history / CRACK, 0.0, 1.0);
            let most = bond * material.tension;
            response.history = clamp(trace + history - most, 0.0, MAX_DILATION);
            response.is_whole = trace + history < most;
            trace = min(trace + history, most);
            radius = max(bond * material.cohesion - trace * material.yield_strain, 0.0);
        } else {
            response.history += material.hardening * max(size - history - material.yield_strain, 0.0);
            radius = material.yield_strain + response.history;
        }
        logarithms = deviator * min(radius / size, 1.0) + trace / 3.0;
        strains = exp_m1(logarithms);
        stresses = 2.0 * material.mu * logarithms + material.lambda * trace;
    }
    if is_kind(material, METAL) {
        let shares = (strains - principal.strains) / max(1.0 + principal.strains, vec3f(0.05));
        let relief = compose(principal.axes, shares);
        response.strain += relief + relief * response.strain;
    } else if !is_kind(material, ELASTIC) {
        response.strain = compose(principal.axes, strains);
    }
    response.stress = compose(principal.axes, stresses);
    return response;
}
