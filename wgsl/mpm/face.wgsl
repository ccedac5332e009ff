// A wall's triangle during one step, as in `mpm/walls/face.rs`.

struct Face {
    now: array<vec4f, 4>,
    next: array<vec4f, 4>,
    corners: array<vec4f, 3>,
    low: vec3f,
    friction: f32,
    high: vec3f,
    collider: u32,
    borders: u32,
}

// The planes, and then the triangles.
var<storage, read_write> faces: array<Face>;

fn height(plane: vec4f, point: vec3f) -> f32 {
    return dot(plane.xyz, point) + plane.w;
}

fn wall_velocity(face: u32, point: vec3f, is_plane: bool) -> vec3f {
    let corners = faces[face].corners;
    var shares: vec3f;
    #for k < 3 {
        shares[k] = height(faces[face].now[1u + k], point) * corners[k].w;
    }
    if !is_plane {
        shares = max(shares, vec3f());
        shares /= max(shares.x + shares.y + shares.z, 1e-6);
    }
    let change = shares.y * (corners[1] - corners[0]) + shares.z * (corners[2] - corners[0]);
    return (corners[0] + change).xyz;
}

// The axis that a normal lies most along.
fn axis_of(normal: vec3f) -> u32 {
    let sizes = abs(normal);
    return select(select(2u, 1u, sizes.y >= sizes.z), 0u, sizes.x >= max(sizes.y, sizes.z));
}

// A wall that a node lies in or behind.
struct Touch {
    is_real: bool,
    normal: vec3f,
    velocity: vec3f,
    // Negative if it is sticky.
    friction: f32,
    collider: u32,
}

fn is_past_border(face: u32, point: vec3f, margin: f32) -> bool {
    var is_past = false;
    #for k < 3 {
        is_past |= ((faces[face].borders >> k) & 1u) == 1u && height(faces[face].now[1u + k], point) < margin;
    }
    return is_past;
}
