// Each element's Hessian as modes, and the blocks below the diagonal that those add up to.

#import shell/limit
#import shell/region
#import shell/wrinkling

// As MembraneModes in src/shell/membrane.rs.
struct Modes {
    first: vec3f,
    shear: f32,
    second: vec3f,
    twist: f32,
    stretch: vec3f,
    axis: vec2f,
    tilt: vec2f,
}

// A block of the matrix, and the part of `corners` that lists the elements of its row.
struct Link {
    row: u32,
    column: u32,
    start: u32,
    end: u32,
}

var<storage> strains: array<Strain>;
// Whether negative eigenvalues are set to zero.
var<storage> is_projected: u32;
var<storage, read_write> modes: array<Modes>;
// Each hinge's Hessian is q qᵀ, and q has a vector for each of its vertices.
var<storage, read_write> hinge_modes: array<vec3f>;
var<storage> links: array<Link>;
var<storage> corners: array<u32>;
// By columns.
var<storage, read_write> blocks: array<array<f32, 9>>;

fn projected(values: vec2f) -> vec2f {
    return select(values, max(values, vec2(0.0)), is_projected != 0u);
}

fn projected_matrix(m: vec3f) -> vec3f {
    if determinant_of(m) >= 0.0 && min(m.x, m.y) >= 0.0 { return m; }
    let eigen = eigen_of(m);
    let values = projected(eigen.values);
    let weights = eigen.axis * eigen.axis;
    return vec3(
        dot(values, weights),
        dot(values, weights.yx),
        (values.x - values.y) * eigen.axis.x * eigen.axis.y,
    );
}

fn modes_of(membrane: Membrane, strain: Strain, limit: vec2f) -> Modes {
    let f = deformation(strain);
    let small = is_small(strain.excess);
    let eigen = eigen_of(select(metric(f, f), strain.excess, small));
    let squares =
        select(vec2(eigen.values.x, strain.j_squared / eigen.values.x), 1.0 + eigen.values, small);
    let excesses = select(squares - 1.0, eigen.values, small);
    let j = sqrt(strain.j_squared);
    let dilation = select(j - 1.0, growth_of(strain.excess) / (j + 1.0), small);

    // In units of μ.
    let lambda = membrane.lambda / membrane.mu;
    let pressure = lambda * strain.log_j;
    var stretch = vec3(1.0 + (1.0 - pressure + lambda) / squares, lambda / j);
    var in_plane = vec2(1.0 + (1.0 - pressure) / j, (dilation + pressure) / j);
    var tilt = (excesses + pressure) / squares;
    let field = field_of(membrane, strain.excess, strain.log_j);
    if field.is_wrinkled {
        let stresses = field.stresses / membrane.mu;
        let lengths = sqrt(squares);
        let sum = lengths.x + lengths.y;
        let gap = max(lengths.x * (excesses.x - excesses.y) / sum, TINY);
        let shear = (stresses.x - stresses.y) / gap - stresses.y / j;
        stretch = mix(stretch, vec3((vec2(field.stiffness / membrane.mu, 0.0) - stresses) / squares, 0.0), COARSE_SHARE);
        in_plane = mix(in_plane, vec2(shear, dot(stresses, 1.0 / lengths) / sum), COARSE_SHARE);
        tilt = mix(tilt, stresses / squares, COARSE_SHARE);
    }
    let restraint = restraint_of(1.0, limit, strain.excess);
    if restraint.is_active {
        let slopes = restraint.slopes;
        let lengths = restraint.stretches;
        let sum = lengths.x + lengths.y;
        let secant = (slopes.x - slopes.y) / max((excesses.x - excesses.y) / sum, 1e-20);
        let shear = min(max(secant, restraint.curvatures.y), restraint.curvatures.x);
        stretch += vec3(restraint.curvatures, 0.0);
        in_plane += vec2(shear, (slopes.x + slopes.y) / sum);
        tilt += slopes / lengths;
    }
    in_plane = membrane.mu * projected(in_plane);

    let first = direction_of(f * eigen.axis);
    let across = f * vec2(-eigen.axis.y, eigen.axis.x);
    let second = direction_of(across - dot(across, first) * first);
    return Modes(
        first,
        in_plane.x,
        second,
        in_plane.y,
        membrane.mu * projected_matrix(stretch),
        eigen.axis,
        membrane.mu * projected(tilt),
    );
}

@compute @workgroup_size(GROUP)
fn find_membrane_modes(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    modes[index] = modes_of(membranes[index], strains[index], limits[index]);
}

@compute @workgroup_size(GROUP)
fn find_hinge_modes(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let hinge = hinges[index];
    let wings = wings_at(hinge.vertices);
    let bend = angle_at(wings) - narrow(hinge.rest).z;
    let mode = slopes_of(wings) * sqrt(hinge.stiffness + hinge.creasing * bend * bend);
    hinge_modes[4u * index] = mode[0];
    hinge_modes[4u * index + 1u] = mode[1];
    hinge_modes[4u * index + 2u] = mode[2];
    hinge_modes[4u * index + 3u] = mode[3];
}

// How a vertex's displacement enters F along the two principal directions.
fn rates_of(membrane: Membrane, axis: vec2f, vertex: u32) -> vec2f {
    let basis = narrow(membrane.basis);
    let moves = vec3f(membrane.vertices == vec3(vertex));
    let rate = (moves.y - moves.x) * basis.xz + (moves.z - moves.x) * vec2(0.0, basis.y);
    return vec2(dot(rate, axis), rate.y * axis.x - rate.x * axis.y);
}

fn membrane_block(membrane: Membrane, m: Modes, link: Link) -> mat3x3f {
    let a = rates_of(membrane, m.axis, link.row);
    let b = rates_of(membrane, m.axis, link.column);
    let same = a * b;
    let mixed = a * b.yx;
    let even = (m.shear + m.twist) / 2.0;
    let odd = (m.shear - m.twist) / 2.0;
    let normal = cross(m.first, m.second);
    let with_first = (m.stretch.x * same.x + even * same.y) * m.first
        + (m.stretch.z * mixed.x + odd * mixed.y) * m.second;
    let with_second = (m.stretch.z * mixed.y + odd * mixed.x) * m.first
        + (m.stretch.y * same.y + even * same.x) * m.second;
    return outer(m.first, with_first) + outer(m.second, with_second)
        + outer(normal, dot(m.tilt, same) * normal);
}

// What a hinge adds to a block, given which of all hinges' corners the row is.
fn hinge_block(corner: u32, link: Link) -> mat3x3f {
    let is_column = hinges[corner / 4u].vertices == vec4(link.column);
    if !any(is_column) { return mat3x3f(); }
    let other = corner / 4u * 4u + dot(vec4u(is_column), vec4u(0, 1, 2, 3));
    return outer(hinge_modes[corner], hinge_modes[other]);
}

@compute @workgroup_size(GROUP)
fn sum_blocks(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let link = links[index];
    var sum = mat3x3f();
    var at = link.start;
    // A row's membranes come first. With a loop for each kind, neighbouring threads keep in step.
    for (; at < link.end && corners[at] < first_corner_of_hinge(0u); at++) {
        let index = corners[at] / 3u;
        if any(membranes[index].vertices == vec3(link.column)) {
            sum += membrane_block(membranes[index], modes[index], link);
        }
    }
    for (; at < link.end; at++) {
        sum += hinge_block(corners[at] - first_corner_of_hinge(0u), link);
    }
    check_loop(at == link.end);
    blocks[index] = array(
        sum[0].x, sum[0].y, sum[0].z, sum[1].x, sum[1].y, sum[1].z, sum[2].x, sum[2].y, sum[2].z,
    );
}
