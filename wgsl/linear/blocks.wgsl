// Blocks of 3×3, whose axes may be held.

#import common/maths

// 1 along each axis that has its bit.
fn axes_of(bits: u32) -> vec3f {
    return vec3f((vec3(bits) >> vec3(0u, 1u, 2u)) & vec3(1u));
}

// Of the free rows and columns. Scaled first, as the determinant of masses is below f32's range.
fn filtered_inverse(block: mat3x3f, freedom: u32) -> mat3x3f {
    let free = axes_of(freedom);
    let scale = diagonal(free * inverseSqrt(max(vec3(block[0].x, block[1].y, block[2].z), vec3(TINY))));
    let m = scale * (0.5 * (block + transpose(block))) * scale + diagonal(1.0 - free);
    let adjugate = mat3x3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    return scale * (adjugate * (1.0 / max(dot(m[0], adjugate[0]), 1e-12))) * scale;
}
