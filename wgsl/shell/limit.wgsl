// The barrier on a triangle's principal stretches, as in src/shell/limit.rs.

#import shell/membrane

// The limit less 1, and the stiffness over μ, which is 0 where there is no limit.
var<storage> limits: array<vec2f>;

struct Restraint {
    is_active: bool,
    energy: f32,
    axis: vec2f,
    stretches: vec2f,
    slopes: vec2f,
    curvatures: vec2f,
}

fn restraint_of(mu: f32, limit: vec2f, excess: vec3f) -> Restraint {
    if limit.y == 0.0 { return Restraint(); }
    let eigen = eigen_of(excess);
    let stretches = sqrt(max(1.0 + eigen.values, vec2(TINY)));
    let width = limit.x / 2.0;
    let v = max(eigen.values / (1.0 + stretches) / width - 1.0, vec2(0.0));
    if v.x == 0.0 { return Restraint(); }
    let u = max(1.0 - v, vec2(1e-7));
    let log = vec2(log_1p(-min(v.x, 0.9999999)), log_1p(-min(v.y, 0.9999999)));
    let k = limit.y * mu;
    let energy = select(HUGE, -k * width * width * dot(v * v, log), v.x < 1.0);
    let slopes = k * width * v * (v / u - 2.0 * log);
    return Restraint(true, energy, eigen.axis, stretches, slopes, k * ((v / u) * (4.0 + v / u) - 2.0 * log));
}

// The second Piola-Kirchhoff stress.
fn restraint_stress(restraint: Restraint) -> vec3f {
    return along_axes(restraint.axis, restraint.slopes / max(restraint.stretches, vec2(TINY)));
}

// A change that is small beside the room left is the stress half way times that change.
fn restraint_change(mu: f32, limit: vec2f, excess: vec3f, change: vec3f) -> f32 {
    let start = restraint_of(mu, limit, excess);
    if start.is_active && largest(change) < 0.01 * (limit.x - (start.stretches.x - 1.0)) {
        return contracted(restraint_stress(restraint_of(mu, limit, excess + change / 2.0)), change) / 2.0;
    }
    return restraint_of(mu, limit, excess + change).energy - start.energy;
}
