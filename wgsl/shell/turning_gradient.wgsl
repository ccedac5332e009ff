// Each membrane's linear-elastic response to the part of its strain that is quadratic in a step.

#import shell/region

var<storage> strains: array<Strain>;
var<storage> steps: array<vec3f>;
var<storage, read_write> by_corner: array<vec3f>;

@compute @workgroup_size(GROUP)
fn turning_gradients(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let membrane = membranes[index];
    let v = membrane.vertices;
    let moved = deformation_by(membrane, steps[v.x], steps[v.y], steps[v.z]);
    let excess = metric(moved, moved);
    let stress = membrane.mu * excess + membrane.lambda * (excess.x + excess.y) / 2.0 * IDENTITY;
    let gradients = corner_gradients(membrane, strains[index], stress);
    by_corner[3u * index] = gradients[0];
    by_corner[3u * index + 1u] = gradients[1];
    by_corner[3u * index + 2u] = gradients[2];
}
