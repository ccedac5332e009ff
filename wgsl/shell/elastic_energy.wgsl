// What a step adds to each element's energy. Every term is a multiple of the step, so that its
// error shrinks with the step, as that of a difference of two energies would not.

#import shell/limit
#import shell/pressure
#import shell/region
#import shell/wrinkling

// A step that leaves less than this of a triangle's squared area may have left nothing.
const COLLAPSED = 1e-11;

var<storage> strains: array<Strain>;
var<storage> bends: array<f32>;
var<storage> steps: array<vec3f>;
// Minus the loads.
var<storage> load_gradient: array<vec3f>;
var<storage, read_write> terms: array<f32>;

// `taut` is the change if there were no wrinkles. A change that is small beside the strain is the
// stress integrated along it, by Gauss's rule with two points.
fn wrinkling_change(membrane: Membrane, strain: Strain, change: vec3f, log_change: f32, taut: f32) -> f32 {
    if membrane.buckling < 0.0 { return taut; }
    let start = response_of(membrane, strain.excess, strain.log_j);
    let end = response_of(membrane, strain.excess + change, strain.log_j + log_change);
    if start.ways + end.ways == 0u { return taut; }
    let small = select(1e-3, 0.05, start.ways == end.ways) * min(largest(strain.excess), strain.j_squared);
    if largest(change) >= small { return end.energy - start.energy; }

    let growth = contracted(inverse_metric(strain), change);
    let second_order = determinant_of(change) / strain.j_squared;
    var stress = vec3(0.0);
    for (var k = 0; k < 2; k++) {
        let t = 0.21132487 + 0.57735027 * f32(k);
        let log_j = strain.log_j + log_1p(t * (growth + t * second_order)) / 2.0;
        stress += response_of(membrane, strain.excess + t * change, log_j).stress;
    }
    return contracted(stress, change) / 4.0;
}

fn membrane_change(membrane: Membrane, strain: Strain, limit: vec2f, moved: mat2x3f) -> f32 {
    let change = metric(moved, deformation(strain) * 2.0 + moved);
    var log_change: f32;
    var distortion: f32;
    if is_small(strain.excess) && is_small(change) {
        // The parts of first order in tr C and ln J cancel, and are taken out.
        let second_order = determinant_of(change) / strain.j_squared;
        let growth = contracted(inverse_metric(strain), change) + second_order;
        log_change = log_1p(growth) / 2.0;
        distortion =
            (contracted(almansi(strain), change) - second_order + log_1p_shortfall(growth)) / 2.0;
    } else {
        let normal = cross(strain.along, strain.across);
        let tilt = cross_change(strain.along, moved[0], strain.across, moved[1]);
        let ratio = squared(normal + tilt) / strain.j_squared;
        if ratio < COLLAPSED { return HUGE; }
        let growth = squared_change(normal, tilt) / strain.j_squared;
        log_change = select(natural_log(ratio), log_1p(growth), ratio > 0.5) / 2.0;
        distortion = (change.x + change.y) / 2.0 - log_change;
    }
    let taut = membrane.mu * distortion
        + membrane.lambda * log_change * (strain.log_j + log_change / 2.0);
    let restraint = restraint_change(membrane.mu, limit, strain.excess, change);
    return wrinkling_change(membrane, strain, change, log_change, taut) + restraint;
}

@compute @workgroup_size(GROUP)
fn membrane_changes(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let membrane = membranes[index];
    let v = membrane.vertices;
    let moved = deformation_by(membrane, steps[v.x], steps[v.y], steps[v.z]);
    let change = membrane_change(membrane, strains[index], limits[index], moved);
    let travel = steps[v.x] + steps[v.y] + steps[v.z];
    let work = pressure_work(membrane, strains[index], pressures[index], moved, travel);
    terms[index] = if_in_region(v.x, region.membrane_share * change - work);
}

@compute @workgroup_size(GROUP)
fn hinge_changes(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let v = hinges[index].vertices;
    let turn = turn_of(wings_at(v), mat4x3(steps[v.x], steps[v.y], steps[v.z], steps[v.w]));
    terms[region.membranes + index] =
        if_in_region(v.x, hinges[index].stiffness * turn * (bends[index] + turn / 2.0));
}

@compute @workgroup_size(GROUP)
fn load_changes(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if vertex >= launch.threads { return; }
    terms[vertex] = dot(load_gradient[vertex], steps[vertex]);
}
