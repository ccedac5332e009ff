// A sample's triangle as it is now, as in `mpm/bodies/cpu/surface.rs`.

#import bodies/records
#import mpm/face

struct Projection {
    normal: vec3f,
    height: f32,
    aside: f32,
    weights: vec3f,
}

fn corners_of(sample: u32) -> mat3x3f {
    let corners = samples[sample].corners;
    return mat3x3f(point_of(corners.x), point_of(corners.y), point_of(corners.z));
}

// Twice that, along the normal.
fn area_of(corners: mat3x3f) -> vec3f {
    return cross(corners[1] - corners[0], corners[2] - corners[0]);
}

fn normal_of(corners: mat3x3f) -> vec3f {
    return area_of(corners) / max(length(area_of(corners)), 1e-20);
}

fn blend(values: mat3x3f, weights: vec3f) -> vec3f {
    return values[0] + weights.y * (values[1] - values[0]) + weights.z * (values[2] - values[0]);
}

fn project_on_triangle(corners: mat3x3f, point: vec3f) -> Projection {
    let normal = normal_of(corners);
    var seen = Projection(normal, dot(normal, point - corners[0]), 0.0, vec3f());
    #for k < 3 {
        let start = corners[(k + 1u) % 3u];
        let edge = corners[(k + 2u) % 3u] - start;
        let inside = dot(cross(edge, point - start), normal);
        seen.aside = max(seen.aside, -inside / max(length(edge), 1e-20));
        seen.weights[k] = max(inside, 1e-20);
    }
    seen.weights /= seen.weights.x + seen.weights.y + seen.weights.z;
    return seen;
}

fn project_on_wall(face: u32, point: vec3f, sample: u32) -> Projection {
    let planes = faces[face].now;
    let above = height(planes[0], point);
    if face < setting.planes { return Projection(planes[0].xyz, above, 0.0, vec3f()); }
    let pressed = dot(planes[0].xyz, samples[sample].pressed);
    let lean = select(above - 0.05 * dot(planes[0].xyz, samples[sample].normal), pressed, abs(pressed) > 0.5);
    let side = select(-1.0, 1.0, lean >= 0.0);
    let inside = min(min(height(planes[1], point), height(planes[2], point)), height(planes[3], point));
    return Projection(side * planes[0].xyz, side * above, max(-inside, 0.0), vec3f());
}

fn distance_of(seen: Projection) -> f32 {
    return length(vec2f(seen.height, seen.aside));
}
