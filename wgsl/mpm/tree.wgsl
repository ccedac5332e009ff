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
        let node = tree[*branch];
        let is_near = is_beside(node.low, node.high, point, reach);
        *branch += select(node.size, 1u, is_near);
        if is_near && node.size == 1u
            && is_beside(faces[node.face].low, faces[node.face].high, point, reach) {
            return node.face;
        }
    }
    check_loop(*branch >= setting.tree_size);
    return NO_FACE;
}
