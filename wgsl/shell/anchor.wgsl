// Fine vertices that ride on coarse triangles, as in src/geometry/anchor.rs.

#import common/wide

struct Anchor {
    // The two shares of the triangle's edges, and the height.
    place: Wide,
    vertices: vec3u,
    // The height is in units of 2 to this power, so that it has the digits of the shares.
    height_exponent: i32,
}

var<storage> anchors: array<Anchor>;
var<storage> coarse_points: array<Wide>;

// The shares, and the height in metres.
fn place_of(anchor: Anchor) -> vec3f {
    return narrow(anchor.place) * vec3(1.0, 1.0, power_of_two(anchor.height_exponent));
}

// A coarse triangle's edges from its first corner, scaled to about 1.
struct Frame {
    u: vec3f,
    v: vec3f,
    per_metre: f32,
}

fn frame_of(vertices: vec3u) -> Frame {
    let u = between(coarse_points[vertices.x], coarse_points[vertices.y]);
    let v = between(coarse_points[vertices.x], coarse_points[vertices.z]);
    let per_metre = power_of_two(-exponent_of(max(largest(u), largest(v))));
    return Frame(u * per_metre, v * per_metre, per_metre);
}
