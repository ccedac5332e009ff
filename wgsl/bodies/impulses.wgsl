// The law of contact, and how its impulses are shared out, as in `mpm/bodies/cpu/impulses.rs`.

#import bodies/accumulator
#import bodies/surface

struct Constraint {
    normal: vec3f,
    gap: f32,
    velocity: vec3f,
    shear: vec3f,
    friction: f32,
    firmness: f32,
    rebound: f32,
}

struct SurfacePoint {
    sample: u32,
    weights: vec3f,
}

fn pressure(depth: f32) -> f32 {
    return select(depth - ONSET / 2.0, depth * depth / (2.0 * ONSET), depth < ONSET);
}

fn recovery_rate() -> f32 {
    return RECOVERY * clock.dt / (setting.nominal_step * setting.nominal_step);
}

fn approach(constraint: Constraint) -> f32 {
    let depth = pressure(-constraint.gap) - constraint.firmness * dot(constraint.shear, constraint.normal);
    var allowed = select(-recovery_rate() * depth, constraint.gap / clock.dt, constraint.gap > 0.0);
    if constraint.friction < 0.0 { allowed = recovery_rate() * constraint.gap; }
    if constraint.rebound > 0.0 { allowed = min(allowed, -constraint.rebound); }
    return -dot(constraint.velocity, constraint.normal) - allowed;
}

fn pushes(constraint: Constraint) -> bool {
    return constraint.friction < 0.0 || approach(constraint) > 0.0;
}

fn shortfall_of(constraint: Constraint) -> vec3f {
    let slip = constraint.velocity + recovery_rate() * (1.0 + constraint.firmness) * constraint.shear;
    return (approach(constraint) + dot(slip, constraint.normal)) * constraint.normal - slip;
}

// The impulse, with the share of the shear that friction can hold.
fn respond_to(normal: vec3f, friction: f32, shortfall: vec3f, so_far: vec3f, mobility: vec2f) -> vec4f {
    let push = dot(so_far + shortfall / mobility.x, normal);
    var drag = so_far + shortfall / mobility.y;
    drag -= dot(drag, normal) * normal;
    if friction < 0.0 { return vec4f(push * normal + drag, 1.0); }
    let held = min(friction * max(push, 0.0) / max(length(drag), 1e-20), 1.0);
    return vec4f(max(push, 0.0) * normal + held * drag, held);
}

fn impulse_of(constraint: Constraint, mobility: vec2f) -> vec4f {
    return respond_to(constraint.normal, constraint.friction, shortfall_of(constraint), vec3f(), mobility);
}

// What friction could not hold of a sample's shear is lost.
fn let_slip(sample: u32) {
    let shear = samples[sample].shear;
    let normal = samples[sample].pressed;
    samples[sample].shear = mix(dot(shear, normal) * normal, shear, samples[sample].held);
}

// NONE for a wall too.
fn rigid_of(sample: u32) -> u32 {
    if sample >= WALL { return NONE; }
    return vertices[samples[sample].corners.x].rigid;
}

fn trial_at(spot: SurfacePoint) -> vec3f {
    let k = samples[spot.sample].corners;
    return blend(mat3x3f(vertices[k.x].trial, vertices[k.y].trial, vertices[k.z].trial), spot.weights);
}

fn velocity_at(spot: SurfacePoint) -> vec3f {
    let k = samples[spot.sample].corners;
    let velocities = mat3x3f(vertices[k.x].velocity, vertices[k.y].velocity, vertices[k.z].velocity);
    return blend(velocities, spot.weights);
}

fn arm_of(rigid: u32, point: vec3f) -> vec3f {
    return point - (vec3f(rigids[rigid].cell) + rigids[rigid].fraction);
}

fn add_impulse(spot: SurfacePoint, point: vec3f, impulse: vec3f, weight: f32) {
    let corners = samples[spot.sample].corners;
    let rigid = vertices[corners.x].rigid;
    for (var k = 0u; k < select(2u, 3u, rigid == NONE); k++) {
        var slot = corners[k];
        var values: vec4f;
        if rigid == NONE {
            values = spot.weights[k] * vec4f(impulse / unit_of(vertices[slot].mass), weight);
        } else {
            slot = rigid_slot(rigid) + k;
            let moment = cross(arm_of(rigid, point), impulse) / moment_unit(rigid);
            values = select(vec4f(impulse / unit_of(rigids[rigid].mass), weight), vec4f(moment, 0.0), k == 1u);
        }
        accumulate(slot, values);
    }
}

fn mobility_at(spot: SurfacePoint, point: vec3f, normal: vec3f) -> vec2f {
    let corners = samples[spot.sample].corners;
    let rigid = vertices[corners.x].rigid;
    if rigid == NONE {
        var mobility = 0.0;
        #for k < 3 {
            mobility += spot.weights[k] * sum_in(corners[k], 3u) / vertices[corners[k]].mass;
        }
        return vec2f(mobility);
    }
    let compliance = rigids[rigid].compliance;
    let inverse_mass = rigids[rigid].inverse_mass;
    let arm = arm_of(rigid, point);
    let lever = cross(arm, normal);
    let trace = compliance[0].x + compliance[1].y + compliance[2].z;
    let turning = squared(arm) * trace - dot(arm, compliance * arm);
    let across = 2.0 * (inverse_mass + turning) + 1e-2 / rigids[rigid].mass;
    let along = max(inverse_mass + dot(lever, compliance * lever), 0.05 * across);
    return sum_in(rigid_slot(rigid), 3u) * vec2f(along, across);
}
