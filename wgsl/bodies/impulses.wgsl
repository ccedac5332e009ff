// The law of contact, and how its impulses are shared out, as in `mpm/bodies/cpu/impulses.rs`.

#import bodies/ledger
#import bodies/surface

struct Meeting {
    normal: vec3f,
    gap: f32,
    velocity: vec3f,
    shear: vec3f,
    friction: f32,
}

struct Spot {
    sample: u32,
    weights: vec3f,
}

fn pressure(depth: f32) -> f32 {
    return select(depth - ONSET / 2.0, depth * depth / (2.0 * ONSET), depth < ONSET);
}

fn recovery_rate() -> f32 {
    return RECOVERY * clock.dt / (setting.pace * setting.pace);
}

fn approach(own: Meeting) -> f32 {
    var allowed = select(-recovery_rate() * pressure(-own.gap), own.gap / clock.dt, own.gap > 0.0);
    if own.friction < 0.0 { allowed = recovery_rate() * own.gap; }
    return -dot(own.velocity, own.normal) - allowed;
}

fn pushes(own: Meeting) -> bool {
    return own.friction < 0.0 || approach(own) > 0.0;
}

// With the share of the shear that friction can hold.
fn impulse_of(own: Meeting, give: vec2f) -> vec4f {
    let push = approach(own) / give.x;
    let slip = own.velocity + recovery_rate() * own.shear;
    let drag = (dot(slip, own.normal) * own.normal - slip) / give.y;
    let held = select(min(own.friction * push / max(length(drag), 1e-20), 1.0), 1.0, own.friction < 0.0);
    return vec4f(push * own.normal + held * drag, held);
}

fn trial_at(spot: Spot) -> vec3f {
    let k = samples[spot.sample].corners;
    return blend(mat3x3f(vertices[k.x].trial, vertices[k.y].trial, vertices[k.z].trial), spot.weights);
}

fn velocity_at(spot: Spot) -> vec3f {
    let k = samples[spot.sample].corners;
    let velocities = mat3x3f(vertices[k.x].velocity, vertices[k.y].velocity, vertices[k.z].velocity);
    return blend(velocities, spot.weights);
}

fn arm_of(rigid: u32, point: vec3f) -> vec3f {
    return point - (vec3f(rigids[rigid].cell) + rigids[rigid].fraction);
}

fn book(spot: Spot, point: vec3f, impulse: vec3f, weight: f32) {
    let corners = samples[spot.sample].corners;
    let rigid = vertices[corners.x].rigid;
    for (var k = 0u; k < select(2u, 3u, rigid == NONE); k++) {
        var account = corners[k];
        var values: vec4f;
        if rigid == NONE {
            values = spot.weights[k] * vec4f(impulse / unit_of(vertices[account].mass), weight);
        } else {
            account = rigid_account(rigid) + k;
            let moment = cross(arm_of(rigid, point), impulse) / moment_unit(rigid);
            values = select(vec4f(impulse / unit_of(rigids[rigid].mass), weight), vec4f(moment, 0.0), k == 1u);
        }
        deposit(account, values);
    }
}

fn give_at(spot: Spot, point: vec3f, normal: vec3f) -> vec2f {
    let corners = samples[spot.sample].corners;
    let rigid = vertices[corners.x].rigid;
    if rigid == NONE {
        var give = 0.0;
        #for k < 3 {
            give += spot.weights[k] * balance(corners[k], 3u) / vertices[corners[k]].mass;
        }
        return vec2f(give);
    }
    let compliance = rigids[rigid].compliance;
    let inverse_mass = rigids[rigid].inverse_mass;
    let arm = arm_of(rigid, point);
    let lever = cross(arm, normal);
    let trace = compliance[0].x + compliance[1].y + compliance[2].z;
    let turning = squared(arm) * trace - dot(arm, compliance * arm);
    let across = 2.0 * (inverse_mass + turning) + 1e-2 / rigids[rigid].mass;
    let along = max(inverse_mass + dot(lever, compliance * lever), 0.05 * across);
    return balance(rigid_account(rigid), 3u) * vec2f(along, across);
}
