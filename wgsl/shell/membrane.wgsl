// The neo-Hookean membrane of one triangle, as in src/shell/membrane.rs. A symmetric 2×2 matrix is
// the vector of its entries 11, 22 and 12.

#import common/wide

struct Membrane {
    // The entries 11, 22 and 12 of the triangular matrix that takes the edges to F.
    basis: Wide,
    vertices: vec3u,
    mu: f32,
    lambda: f32,
    // Negative if it never wrinkles.
    buckling: f32,
}

struct Strain {
    // The columns of F.
    along: vec3f,
    j_squared: f32,
    across: vec3f,
    log_j: f32,
    // C - I, to its own last digit however small it is.
    excess: vec3f,
}

const IDENTITY = vec3(1.0, 1.0, 0.0);

fn determinant_of(m: vec3f) -> f32 {
    return m.x * m.y - m.z * m.z;
}

struct Eigen {
    // The larger first.
    values: vec2f,
    // That of the larger.
    axis: vec2f,
}

fn eigen_of(m: vec3f) -> Eigen {
    let gap = (m.x - m.y) / 2.0;
    let radius = length(vec2(gap, m.z));
    let axis = direction_of(
        select(vec3(m.z, radius - gap, 0.0), vec3(gap + radius, m.z, 0.0), gap >= 0.0),
    );
    return Eigen(
        (m.x + m.y) / 2.0 + vec2(radius, -radius),
        select(vec2(1.0, 0.0), axis.xy, squared(axis) > 0.5),
    );
}

// A : B.
fn contracted(a: vec3f, b: vec3f) -> f32 {
    return dot(a, b) + a.z * b.z;
}

// v vᵀ.
fn dyad(v: vec2f) -> vec3f {
    return vec3(v * v, v.x * v.y);
}

// The symmetric matrix with these values along the principal directions.
fn along_axes(axis: vec2f, values: vec2f) -> vec3f {
    return values.y * IDENTITY + (values.x - values.y) * dyad(axis);
}

// (Aᵀ B + Bᵀ A) / 2.
fn metric(a: mat2x3f, b: mat2x3f) -> vec3f {
    return vec3(dot(a[0], b[0]), dot(a[1], b[1]), (dot(a[0], b[1]) + dot(a[1], b[0])) / 2.0);
}

// Small strains must be worked out from C - I, and nearly collapsed triangles from F.
fn is_small(excess: vec3f) -> bool {
    return largest(excess) < 0.1;
}

// det(I + excess) - 1.
fn growth_of(excess: vec3f) -> f32 {
    return excess.x + excess.y + determinant_of(excess);
}

fn strain_of(membrane: Membrane, a: Wide, b: Wide, c: Wide) -> Strain {
    let u = wide_between(a, b);
    let first = wide_multiply(u, wide_component(membrane.basis, 0u));
    let second = wide_add(
        wide_multiply(u, wide_component(membrane.basis, 2u)),
        wide_multiply(wide_between(a, c), wide_component(membrane.basis, 1u)),
    );
    let excess = vec3(
        narrow(wide_subtract(wide_dot(first, first), WIDE_ONE)).x,
        narrow(wide_subtract(wide_dot(second, second), WIDE_ONE)).x,
        narrow(wide_dot(first, second)).x,
    );
    let along = narrow(first);
    let across = narrow(second);
    let j_squared = max(squared(cross(along, across)), TINY);
    let log_j = select(natural_log(j_squared), log_1p(growth_of(excess)), is_small(excess)) / 2.0;
    return Strain(along, j_squared, across, log_j, excess);
}

fn deformation(strain: Strain) -> mat2x3f {
    return mat2x3(strain.along, strain.across);
}

// What moving the corners adds to F.
fn deformation_by(membrane: Membrane, a: vec3f, b: vec3f, c: vec3f) -> mat2x3f {
    let basis = narrow(membrane.basis);
    return mat2x3((b - a) * basis.x, (b - a) * basis.z + (c - a) * basis.y);
}

// C⁻¹.
fn inverse_metric(strain: Strain) -> vec3f {
    let f = deformation(strain);
    return metric(f, f).yxz * vec3(1.0, 1.0, -1.0) / strain.j_squared;
}

// I - C⁻¹.
fn almansi(strain: Strain) -> vec3f {
    let small = (strain.excess + determinant_of(strain.excess) * IDENTITY) / strain.j_squared;
    return select(IDENTITY - inverse_metric(strain), small, is_small(strain.excess));
}

// The gradient at each corner, from a second Piola-Kirchhoff stress.
fn corner_gradients(membrane: Membrane, strain: Strain, stress: vec3f) -> mat3x3f {
    let basis = narrow(membrane.basis);
    let second = deformation(strain) * stress.zy;
    let u = deformation(strain) * stress.xz * basis.x + second * basis.z;
    let v = second * basis.y;
    return mat3x3(-u - v, u, v);
}
