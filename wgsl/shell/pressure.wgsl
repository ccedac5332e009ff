// Pressure on a triangle, as in src/shell/pressure.rs.

#import shell/membrane

var<storage> pressures: array<f32>;

// A third of the pressure times the rest area.
fn corner_push(membrane: Membrane, pressure: f32) -> f32 {
    let basis = narrow(membrane.basis);
    return pressure / basis.x / basis.y / 6.0;
}

fn pressure_force(membrane: Membrane, strain: Strain, pressure: f32) -> vec3f {
    return corner_push(membrane, pressure) * cross(strain.along, strain.across);
}

// `moved` is what the step adds to F, and `travel` the sum of its three corners' steps.
fn pressure_work(membrane: Membrane, strain: Strain, pressure: f32, moved: mat2x3f, travel: vec3f) -> f32 {
    let midway = deformation(strain) + moved * 0.5;
    let mean_normal = cross(midway[0], midway[1]) + cross(moved[0], moved[1]) / 12.0;
    return corner_push(membrane, pressure) * dot(mean_normal, travel);
}
