// Each membrane's linear-elastic response to the part of its strain that is quadratic in a step.

#import shell/limit
#import shell/region
#import shell/wrinkling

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
    var stress = membrane.mu * excess + membrane.lambda * (excess.x + excess.y) / 2.0 * IDENTITY;
    let field = field_of(membrane, strains[index].excess, strains[index].log_j);
    if field.is_wrinkled {
        let along = dyad(field.axis);
        stress = mix(stress, along * (field.stiffness * contracted(along, excess) / 2.0), COARSE_SHARE);
    }
    let restraint = restraint_of(membrane.mu, limits[index], strains[index].excess);
    if restraint.is_active {
        let first = contracted(dyad(restraint.axis), excess);
        let changes = vec2(first, excess.x + excess.y - first) / (restraint.stretches * restraint.stretches);
        stress += along_axes(restraint.axis, restraint.curvatures * changes / 2.0);
    }
    let gradients = corner_gradients(membrane, strains[index], stress);
    by_corner[3u * index] = gradients[0];
    by_corner[3u * index + 1u] = gradients[1];
    by_corner[3u * index + 2u] = gradients[2];
}
