// The search for the triangles near a point.

#import mpm/clock
#import mpm/face

struct Branch {
    low: vec3f,
    // The branches in its subtree, which follow it. A leaf has 1, and a face.
    size: u32,
    high: vec3f,
    face: u32,
}

var<storage> tree: array<Branch>;

const NO_FACE = 0xffffffffu;

fn is_beside(low: vec3f, high: vec3f, point: vec3f, reach: f32) -> bool {
    return all(max(point - high, low - point) <= vec3f(reach));
}

// The next face whose box is within `reach` of the point. A search starts from branch 0.
fn next_face(branch: ptr<function, u32>, point: vec3f, reach: f32) -> u32 {
    while *branch < setting.tree_size {
        let own = tree[*branch];
        let is_near = is_beside(own.low, own.high, point, reach);
        *branch += select(own.size, 1u, is_near);
        if is_near && own.size == 1u
            && is_beside(faces[own.face].low, faces[own.face].high, point, reach) {
            return own.face;
        }
    }
    check_loop(*branch >= setting.tree_size);
    return NO_FACE;
}
