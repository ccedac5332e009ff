// The tension field of a membrane that wrinkles, as in src/shell/wrinkling.rs.

#import shell/membrane

// As in src/shell/mod.rs.
const OWN_SHARE = 0.95;

struct Field {
    is_wrinkled: bool,
    axis: vec2f,
    // The squared principal stretches less 1: the triangle's, and those of the cloth within it.
    apparent: vec2f,
    relaxed: vec2f,
    stresses: vec2f,
    stiffness: f32,
}

// What wrinkling adds to the taut membrane's energy and second Piola-Kirchhoff stress.
struct Relief {
    energy: f32,
    stress: vec3f,
}

// The e for which a e + b ln(1 + e) + c = 0, by Newton's method.
fn wrinkle_root(a: f32, b: f32, c: f32) -> f32 {
    var e = max(-c / (a + b), -0.9);
    for (var round = 0; round < 16; round++) {
        let growth = max(-(a * e + b * log_1p(e) + c) / (a * (1.0 + e) + b), -0.5);
        e += growth * (1.0 + e);
        if abs(growth) < 1e-4 { break; }
    }
    return e;
}

fn field_of(membrane: Membrane, excess: vec3f, log_j: f32) -> Field {
    let mu = membrane.mu;
    let lambda = membrane.lambda;
    let buckling = membrane.buckling;
    if buckling < 0.0 { return Field(); }
    let eigen = eigen_of(excess);
    let apparent = max(eigen.values, vec2(-0.999999));
    if mu * apparent.y + lambda * log_j >= -buckling { return Field(); }

    var relaxed = vec2(apparent.x, wrinkle_root(mu, lambda / 2.0, lambda / 2.0 * log_1p(apparent.x) + buckling));
    let is_slack = relaxed.y > apparent.x;
    if is_slack { relaxed = vec2(wrinkle_root(mu, lambda, buckling)); }
    let moduli = 2.0 * mu * (1.0 + relaxed) + lambda;
    let stiffness = select(moduli.x - lambda * (lambda / moduli.y), 0.0, is_slack);
    return Field(true, eigen.axis, apparent, relaxed, vec2(mu * (relaxed.x - relaxed.y), 0.0) - buckling, stiffness);
}

fn relief_of(membrane: Membrane, excess: vec3f, log_j: f32) -> Relief {
    let field = field_of(membrane, excess, log_j);
    if !field.is_wrinkled { return Relief(); }
    let taut = field.apparent;
    let relaxed = field.relaxed;
    let first_log = log_1p(taut.x);

    // How far the wrinkles open each squared stretch, by its ratio and by its logarithm. With the
    // relaxed stress at -N, the terms of first order in these cancel.
    let ratios = (taut - relaxed) / (1.0 + relaxed);
    let first_shortfall = log_1p_shortfall(max(ratios.x, -0.999999));
    let second_log = 2.0 * log_j - first_log - log_1p(relaxed.y);
    let second_shortfall =
        select(ratios.y - second_log, log_1p_shortfall(ratios.y), ratios.y > -0.5);
    let shortfalls = vec2(first_shortfall, second_shortfall);
    let opened = dot(shortfalls - ratios, vec2(0.5));
    let energy = membrane.mu / 2.0 * dot(1.0 + relaxed, shortfalls) + membrane.lambda / 2.0 * opened * opened;

    let squares = vec2(exp(first_log), exp(2.0 * log_j - first_log));
    let stresses = (membrane.mu * (relaxed - taut) + membrane.lambda * opened) / max(squares, vec2(TINY));
    return Relief(-energy, stresses.y * IDENTITY + (stresses.x - stresses.y) * dyad(field.axis));
}
