// The mesh and the rows of its matrix, as in src/cloth/fabric.rs and src/cloth/cpu/matrix.rs.

#import common/maths

struct Node {
    // Its spokes, and so its links.
    first: u32,
    end: u32,
    mass: f32,
    damping: f32,
    area: f32,
    rest_curvature: f32,
}

struct Spoke {
    end: u32,
    corner: u32,
    far: u32,
    cotangents: f32,
    edges: vec2u,
    levers: vec2f,
    bending: vec2f,
}

struct Link {
    block: mat3x3f,
    end: u32,
    far: u32,
    far_weight: f32,
}

fn spoke_after(node: Node, k: u32) -> u32 {
    return select(k + 1u, node.first, k + 1u == node.end);
}

fn spoke_before(node: Node, k: u32) -> u32 {
    return select(k, node.end, k == node.first) - 1u;
}

// From the slopes of a hinge's angle. A collapsed triangle has no normal to turn.
fn can_turn(slopes: mat4x3f) -> bool {
    return max(largest(slopes[2]), largest(slopes[3])) < 1e12;
}
