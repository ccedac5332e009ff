// Orthotropic corotational stretching, as in src/cloth/membrane.rs.

#import cloth/fabric
#import common/maths

const IDENTITY = mat2x2(1.0, 0.0, 0.0, 1.0);

struct Triangle {
    corners: vec3u,
    area: f32,
    // Of corners 1 and 2.
    slopes: vec4f,
    // Warp, weft, coupling and shear.
    moduli: vec4f,
    damping: f32,
    // The compression at which it wrinkles.
    buckling: f32,
}

// A triangle's response, scaled by its area and the step.
struct Panel {
    impulse: mat2x3f,
    axes: mat2x3f,
    slopes: vec4f,
    moduli: vec4f,
    // Along the warp, along the weft, and across the two.
    tautness: vec4f,
    softening: mat2x2f,
}

// A stress, whose tangent is share × C - softening ⊗ softening.
struct Yielded {
    stress: mat2x2f,
    share: f32,
    softening: mat2x2f,
}

fn slope_of(slopes: vec4f, corner: u32) -> vec2f {
    return select(select(slopes.zw, slopes.xy, corner == 1u), -slopes.xy - slopes.zw, corner == 0u);
}

// From the changes along the two edges from corner 0.
fn gradient_of(slopes: vec4f, u: vec3f, v: vec3f) -> mat2x3f {
    return mat2x3(u * slopes.x + v * slopes.z, u * slopes.y + v * slopes.w);
}

fn stress_of(moduli: vec4f, strain: mat2x2f) -> mat2x2f {
    let shear = moduli.w * (strain[0].y + strain[1].x);
    let along = vec2(strain[0].x, strain[1].y);
    return mat2x2(dot(moduli.xz, along), shear, shear, dot(moduli.zy, along));
}

fn contracted(a: mat2x2f, b: mat2x2f) -> f32 {
    return dot(a[0], b[0]) + dot(a[1], b[1]);
}

fn yielded_at(moduli: vec4f, strain: mat2x2f, limit: f32) -> Yielded {
    let stress = stress_of(moduli, strain);
    let deviator = vec2((stress[0].x - stress[1].y) / 2.0, stress[0].y);
    let excess = length(deviator) - (stress[0].x + stress[1].y) / 2.0 - limit;
    if excess <= 0.0 {
        return Yielded(stress, 1.0, mat2x2f());
    }
    let turn = direction_of(vec3(deviator, 0.0));
    let across = 0.5 * mat2x2(1.0 - turn.x, -turn.y, -turn.y, 1.0 + turn.x);
    let relief = stress_of(moduli, across);
    let stiffness = contracted(relief, across);
    let wrinkled = stress + excess / stiffness * relief;
    // What is left of the compression along the wrinkle, if that is too much as well.
    let excesses = vec2(excess, max(-2.0 * limit - wrinkled[0].x - wrinkled[1].y, 0.0));
    let depths = (1.0 - UNYIELDING) * excesses / (excesses + SHALLOW * stiffness);
    var left = wrinkled;
    if excesses.y > 0.0 {
        left = -limit * IDENTITY;
    }
    let softening = sqrt(max(depths.x - depths.y, 0.0) / stiffness) * relief;
    return Yielded(left + UNYIELDING * (stress - left), 1.0 - depths.y, softening);
}

fn rotation_of(f: mat2x3f) -> mat2x3f {
    let normal = direction_of(cross(f[0], f[1]));
    let sum = mat2x3(f[0] + cross(f[1], normal), f[1] + cross(normal, f[0]));
    return sum * (1.0 / max(max(length(sum[0]), length(sum[1])), 1e-18));
}

fn absolute(tensor: mat2x2f) -> mat2x2f {
    let area = abs(determinant(tensor));
    let sum = tensor * tensor + mat2x2(area, 0.0, 0.0, area);
    return sum * inverseSqrt(max(sum[0].x + sum[1].y, TINY));
}

// `gain` is what the step before added to the rate.
fn panel_of(triangle: Triangle, f: mat2x3f, rate: mat2x3f, gain: mat2x3f, h: f32, last_h: f32) -> Panel {
    let rotation = rotation_of(f);
    let stretch = transpose(rotation) * f;
    let straining = transpose(rotation) * rate;
    let yielded = yielded_at(triangle.moduli, stretch - IDENTITY + h * straining, triangle.buckling);
    let product = yielded.stress * stretch;
    let twist = (product[1].x - product[0].y) / max(stretch[0].x + stretch[1].y, 1e-9);
    let moduli = yielded.share * triangle.moduli;
    let viscous = stress_of(moduli, straining) - contracted(yielded.softening, straining) * yielded.softening;
    let whole = yielded.stress + mat2x2(0.0, twist, -twist, 0.0) + triangle.damping * viscous;
    // From the stress that the step before solved for, unless the motion was jolted.
    let ahead = transpose(rotation_of(f - last_h * rate)) * (f + triangle.damping * rate);
    let last = yielded_at(triangle.moduli, ahead - IDENTITY, triangle.buckling).stress;
    let jolt = (squared(gain[0]) + squared(gain[1])) / max(squared(rate[0]) + squared(rate[1]), 1e-30);
    let taut = absolute(last + saturate(jolt - STEADY) * (yielded.stress - last));
    let weight = triangle.area * h;
    let stiff = weight * (h + triangle.damping);
    return Panel(
        -weight * (rotation * whole + h * rate * taut),
        rotation,
        triangle.slopes,
        stiff * moduli,
        weight * h * vec4(taut[0].x, taut[1].y, taut[0].y, 0.0),
        sqrt(stiff) * yielded.softening,
    );
}

// The block that couples one corner to another.
fn block_of(panel: Panel, corner: u32, other: u32) -> mat3x3f {
    // Their slopes' products: xx, xy, yx and yy.
    let p = slope_of(panel.slopes, corner).xxyy * slope_of(panel.slopes, other).xyxy;
    let c = panel.moduli;
    let soft = panel.softening * mat2x2(slope_of(panel.slopes, corner), slope_of(panel.slopes, other));
    let stiffness = mat2x2(
        vec2(c.x * p.x + c.w * p.w, c.z * p.z + c.w * p.y) - soft[0] * soft[1].x,
        vec2(c.z * p.y + c.w * p.z, c.y * p.w + c.w * p.x) - soft[0] * soft[1].y,
    );
    let turning = dot(panel.tautness.xyz, vec3(p.x, p.w, p.y + p.z));
    return panel.axes * stiffness * transpose(panel.axes) + diagonal(vec3(turning));
}
