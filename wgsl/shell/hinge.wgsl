// Bending across one interior edge, as in src/shell/hinge.rs.

#import common/wide

struct Hinge {
    // The cosine and sine of the rest angle, and that angle.
    rest: Wide,
    vertices: vec4u,
    stiffness: f32,
    creasing: f32,
}

// The vectors from a hinge's first vertex to the others, in units of the edge's length.
struct Wings {
    edge: vec3f,
    near: vec3f,
    far: vec3f,
    per_metre: f32,
}

fn wings_of(a: Wide, b: Wide, c: Wide, d: Wide) -> Wings {
    let per_metre = inverseSqrt(max(squared(between(a, b)), TINY));
    return Wings(
        between(a, b) * per_metre, between(a, c) * per_metre, between(a, d) * per_metre, per_metre,
    );
}

// `change` with the whole turns that bring it nearest to `roughly`. An angle stays within ±π, so
// that a hinge which folds through itself gains a turn.
fn unwound(change: f32, roughly: f32) -> f32 {
    return change + 2.0 * PI * round((roughly - change) / (2.0 * PI));
}

// To about 1e-7.
fn angle_at(wings: Wings) -> f32 {
    let normal = cross(wings.near, wings.edge);
    return angle_of(dot(normal, cross(wings.edge, wings.far)), dot(normal, wings.far));
}

// The angle less the rest angle, to its own last digit however small it is.
fn bend_of(hinge: Hinge, a: Wide, b: Wide, c: Wide, d: Wide) -> f32 {
    let axis = wide_direction(wide_between(a, b));
    let far = wide_between(a, d);
    let normal = wide_cross(wide_between(a, c), axis);
    let x = wide_dot(normal, wide_cross(axis, far));
    let y = wide_dot(normal, far);
    let cosine = wide_component(hinge.rest, 0u);
    let sine = wide_component(hinge.rest, 1u);
    let rest = narrow(hinge.rest);
    let now = vec2(narrow(x).x, narrow(y).x);
    let turned = narrow(wide_subtract(wide_multiply(y, cosine), wide_multiply(x, sine))).x;
    return unwound(angle_of(dot(now, rest.xy), turned), angle_of(now.x, now.y) - rest.z);
}

// What steps of the four vertices add to the angle, which is that of (n₁ · n₂, |edge| n₁ · far)
// for the wings' normals n.
fn turn_of(wings: Wings, moves: mat4x3f) -> f32 {
    let edge = (moves[1] - moves[0]) * wings.per_metre;
    let near = (moves[2] - moves[0]) * wings.per_metre;
    let far = (moves[3] - moves[0]) * wings.per_metre;
    let first = cross(wings.near, wings.edge);
    let second = cross(wings.edge, wings.far);
    let first_change = cross_change(wings.near, near, wings.edge, edge);
    let second_change = cross_change(wings.edge, edge, wings.far, far);
    let start = vec2(dot(first, second), dot(first, wings.far));
    let volume_change = dot_change(first, first_change, wings.far, far);
    let change = vec2(
        dot_change(first, first_change, second, second_change),
        volume_change + length_change(wings.edge, edge) * (start.y + volume_change),
    );
    let end = start + change;
    let turn = angle_of(dot(start, end), start.x * change.y - start.y * change.x);
    return unwound(turn, angle_of(end.x, end.y) - angle_of(start.x, start.y));
}

// The angle's gradient at each of the four vertices.
fn slopes_of(wings: Wings) -> mat4x3f {
    let first = cross(wings.near, wings.edge);
    let second = cross(wings.edge, wings.far);
    let c = first * (wings.per_metre / max(squared(first), TINY));
    let d = second * (wings.per_metre / max(squared(second), TINY));
    let s = dot(wings.near, wings.edge);
    let t = dot(wings.far, wings.edge);
    return mat4x3((s - 1.0) * c + (t - 1.0) * d, -s * c - t * d, c, d);
}
