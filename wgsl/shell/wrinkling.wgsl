// The tension field of a membrane that wrinkles, as in src/shell/wrinkling.rs.

#import shell/membrane

const RELAXED_SHARE = 0.95;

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

fn relief_of(membrane: Membrane, excess: vec3f, log_j: f32) -> Relief {
    let mu = membrane.mu;
    let lambda = membrane.lambda;
    let buckling = membrane.buckling;
    if buckling < 0.0 { return Relief(); }
    let eigen = eigen_of(excess);
    let taut = eigen.values;
    if mu * taut.y + lambda * log_j >= -buckling { return Relief(); }

    let first_log = log_1p(max(taut.x, -0.999999));
    var relaxed = vec2(taut.x, wrinkle_root(mu, lambda / 2.0, lambda / 2.0 * first_log + buckling));
    if relaxed.y > taut.x { relaxed = vec2(wrinkle_root(mu, lambda, buckling)); }

    // How far the wrinkles open each squared stretch, by its ratio and by its logarithm. With the
    // relaxed stress at -N, the terms of first order in these cancel.
    let ratios = (taut - relaxed) / (1.0 + relaxed);
    let first_shortfall = log_1p_shortfall(max(ratios.x, -0.999999));
    let second_log = 2.0 * log_j - first_log - log_1p(relaxed.y);
    let second_shortfall =
        select(ratios.y - second_log, log_1p_shortfall(ratios.y), ratios.y > -0.5);
    let shortfalls = vec2(first_shortfall, second_shortfall);
    let opened = dot(shortfalls - ratios, vec2(0.5));
    let energy = mu / 2.0 * dot(1.0 + relaxed, shortfalls) + lambda / 2.0 * opened * opened;

    let squares = vec2(exp(first_log), exp(2.0 * log_j - first_log));
    let stresses = (mu * (relaxed - taut) + lambda * opened) / max(squares, vec2(TINY));
    let axis = eigen.axis;
    let stress = stresses.y * IDENTITY
        + (stresses.x - stresses.y) * vec3(axis * axis, axis.x * axis.y);
    return Relief(-RELAXED_SHARE * energy, RELAXED_SHARE * stress);
}
