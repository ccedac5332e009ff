// The tension field of a membrane that wrinkles, as in src/shell/wrinkling.rs.

#import shell/membrane

struct Field {
    is_wrinkled: bool,
    axis: vec2f,
    // The squared principal stretches of the cloth within the wrinkles, less 1.
    relaxed: vec2f,
    stresses: vec2f,
    stiffness: f32,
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
    return Field(true, eigen.axis, relaxed, vec2(mu * (relaxed.x - relaxed.y), 0.0) - buckling, stiffness);
}

// A membrane that may wrinkle, at one strain.
struct Response {
    // In how many directions it wrinkles.
    ways: u32,
    energy: f32,
    // The second Piola-Kirchhoff stress.
    stress: vec3f,
}

fn response_of(membrane: Membrane, excess: vec3f, log_j: f32) -> Response {
    let field = field_of(membrane, excess, log_j);
    let eigen = eigen_of(excess);
    let apparent = max(eigen.values, vec2(-0.999999));
    let relaxed = select(apparent, field.relaxed, field.is_wrinkled);
    let shortfalls = vec2(log_1p_shortfall(relaxed.x), log_1p_shortfall(relaxed.y));
    let relaxed_log_j = (log_1p(relaxed.x) + log_1p(relaxed.y)) / 2.0;
    let elastic = membrane.mu * (shortfalls.x + shortfalls.y) + membrane.lambda * relaxed_log_j * relaxed_log_j;
    let opening = select(0.0, membrane.buckling * (relaxed_log_j - log_j), field.is_wrinkled);

    let stresses = select(membrane.mu * apparent + membrane.lambda * log_j, field.stresses, field.is_wrinkled);
    // A nearly collapsed triangle's smaller stretch is known only through its area.
    let second_square = select(1.0 + apparent.y, exp(2.0 * log_j) / (1.0 + apparent.x), apparent.y < -0.9);
    let stress = along_axes(eigen.axis, stresses / vec2(1.0 + apparent.x, max(second_square, TINY)));
    let ways = select(0u, 1u + u32(field.stiffness == 0.0), field.is_wrinkled);
    return Response(ways, elastic / 2.0 + opening, stress);
}
