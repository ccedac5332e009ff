// The barrier -κ (1 - u)² ln u and its edge-edge mollifier, as in src/contact/barrier.rs.

#import contact/pair

struct Barrier {
    force: f32,
    inflation: f32,
    distance: f32,
}

var<uniform> barrier: Barrier;
var<storage> pairs: array<Pair>;

struct Potential {
    offset: f32,
    reach: f32,
    // reach² - offset².
    span: f32,
    kappa: f32,
}

fn potential_of(pair: Pair) -> Potential {
    let offset = barrier.inflation * pair.offset;
    let width = pair.scale * barrier.distance;
    let reach = pair.offset + width;
    let span = (pair.offset - offset + width) * (reach + offset);
    return Potential(offset, reach, max(span, TINY), barrier.force * width);
}

// u, which stays above zero even at the offset, so that forces are large there but finite.
fn fraction_at(potential: Potential, distance: f32) -> f32 {
    let gap = max(distance - potential.offset, 1e-10 * potential.reach);
    return clamp(gap * (gap + 2.0 * potential.offset) / potential.span, TINY, 1.0);
}

fn energy_at(potential: Potential, u: f32) -> f32 {
    return -potential.kappa * (1.0 - u) * (1.0 - u) * natural_log(u);
}

// Takes the cross product of two edges to a vector whose square, c, fades them below 1.
fn fading_scale(pair: Pair) -> f32 {
    return 1.0 / max(sqrt(PARALLEL) * pair.lengths, TINY);
}

// c, or 1 for a pair that does not fade.
fn crossing_of(pair: Pair, stencil: mat3x3f) -> f32 {
    let c = squared(cross(stencil[1], stencil[2]) * fading_scale(pair));
    return select(1.0, min(c, 1.0), pair.kind == EDGE_EDGE && pair.lengths > 0.0);
}

fn fade_at(c: f32) -> f32 {
    return c * (2.0 - c);
}
