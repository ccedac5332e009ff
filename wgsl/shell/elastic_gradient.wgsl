// Each element's strain, which the other stages start from, and its energy and gradient.

#import shell/limit
#import shell/pressure
#import shell/region
#import shell/wrinkling

var<storage, read_write> strains: array<Strain>;
var<storage, read_write> bends: array<f32>;
var<storage, read_write> terms: array<f32>;
var<storage, read_write> by_corner: array<vec3f>;

@compute @workgroup_size(GROUP)
fn membrane_strains(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let membrane = membranes[index];
    let v = membrane.vertices;
    strains[index] = strain_of(membrane, points[v.x], points[v.y], points[v.z]);
}

fn energy_of(membrane: Membrane, strain: Strain) -> f32 {
    let e = strain.excess;
    let small = (log_1p_shortfall(growth_of(e)) - determinant_of(e)) / 2.0;
    let distortion = select((e.x + e.y) / 2.0 - strain.log_j, small, is_small(e));
    let energy = membrane.mu * distortion + membrane.lambda / 2.0 * strain.log_j * strain.log_j;
    return select(HUGE, energy, strain.j_squared > TINY);
}

@compute @workgroup_size(GROUP)
fn membrane_gradients(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let membrane = membranes[index];
    let strain = strains[index];
    var energy = energy_of(membrane, strain);
    var stress = membrane.mu * almansi(strain)
        + membrane.lambda * strain.log_j * inverse_metric(strain);
    if field_of(membrane, strain.excess, strain.log_j).is_wrinkled {
        let response = response_of(membrane, strain.excess, strain.log_j);
        energy = response.energy;
        stress = response.stress;
    }
    let restraint = restraint_of(membrane.mu, limits[index], strain.excess);
    let whole = stress + restraint_stress(restraint);
    let gradients = corner_gradients(membrane, strain, region.membrane_share * whole);
    let push = pressure_force(membrane, strain, pressures[index]);
    by_corner[3u * index] = gradients[0] - push;
    by_corner[3u * index + 1u] = gradients[1] - push;
    by_corner[3u * index + 2u] = gradients[2] - push;
    terms[index] = if_in_region(membrane.vertices.x, region.membrane_share * (energy + restraint.energy));
}

@compute @workgroup_size(GROUP)
fn hinge_gradients(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let hinge = hinges[index];
    let v = hinge.vertices;
    let x = array(points[v.x], points[v.y], points[v.z], points[v.w]);
    let bend = bend_of(hinge, x[0], x[1], x[2], x[3]);
    let gradients = slopes_of(wings_of(x[0], x[1], x[2], x[3])) * (hinge.stiffness * bend);
    let first = first_corner_of_hinge(index);
    by_corner[first] = gradients[0];
    by_corner[first + 1u] = gradients[1];
    by_corner[first + 2u] = gradients[2];
    by_corner[first + 3u] = gradients[3];
    bends[index] = bend;
    terms[region.membranes + index] = if_in_region(v.x, hinge.stiffness / 2.0 * bend * bend);
}
