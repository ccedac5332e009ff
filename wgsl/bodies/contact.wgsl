// Samples against their partners, as in `mpm/bodies/cpu/contact.rs` and `implicit.rs`.

#import bodies/impulses
#import bodies/rigid
#import mpm/totals

struct Contact {
    side: SurfacePoint,
    // Its sample may be a wall.
    other: SurfacePoint,
    point: vec3f,
    constraint: Constraint,
    touches: bool,
    is_implicit: bool,
    wall_velocity: vec3f,
}

// From a sample to the point of its smooth surface that is nearest to a plane, and what that adds to its gap.
fn roll(sample: u32, body: u32, normal: vec3f) -> vec4f {
    let bulge = rotated(rigids[body].orientation, samples[sample].bulge);
    let way = -(bulge + length(bulge) * normal);
    let share = min(ROLL / max(length(way), 1e-20), 1.0);
    return vec4f(share * way, share * (2.0 - share) * dot(way, normal) - samples[sample].lift);
}

fn contact_of(sample: u32) -> Contact {
    let partner = samples[sample].partner;
    if partner == NONE { return Contact(); }
    let side = SurfacePoint(sample, samples[sample].weights);
    var point = blend(corners_of(sample), side.weights);
    var seen: Projection;
    var wall = vec3f();
    // In this step before any contact, and at the end of the last.
    var relative = mat2x3f(trial_at(side), velocity_at(side));
    if partner >= WALL {
        seen = project_on_wall(partner - WALL, point, sample);
        wall = wall_velocity(partner - WALL, point, partner - WALL < setting.planes);
        relative -= mat2x3f(wall, wall);
    } else {
        seen = project_on_triangle(corners_of(partner), point);
        let theirs = SurfacePoint(partner, seen.weights);
        relative -= mat2x3f(trial_at(theirs), velocity_at(theirs));
    }
    let body = rigid_of(sample);
    let other_body = rigid_of(partner);
    let is_firm = body != NONE && (partner >= WALL || other_body != NONE);
    let normal = seen.normal;
    var gap = seen.height;
    var restitution = 0.0;
    if is_firm {
        let rolled = roll(sample, body, normal);
        var spin = spin_of(rigids[body]);
        restitution = rigids[body].restitution;
        if other_body != NONE {
            spin -= spin_of(rigids[other_body]);
            restitution = max(restitution, rigids[other_body].restitution);
        }
        relative += mat2x3f(cross(spin, rolled.xyz), cross(spin, rolled.xyz));
        point += rolled.xyz;
        gap += rolled.w;
    }
    let was_pressed = any(samples[sample].pressed != vec3f());
    var shear = samples[sample].shear + f32(was_pressed) * clock.dt * relative[1];
    let sunk = f32(is_firm) * max(min(-dot(shear, normal), -gap), 0.0);
    shear -= (dot(shear, normal) + sunk) * normal;
    let friction = samples[sample].friction;
    let blow = -dot(relative[1], normal);
    let rebound = f32(friction >= 0.0 && blow * clock.dt > max(gap, GENTLE)) * restitution * blow;
    let constraint = Constraint(normal, gap, relative[0], shear, friction, f32(is_firm) * FIRMNESS, rebound);
    let touches = select(gap < f32(is_firm) * NEAR || pushes(constraint), gap < GRASP[u32(was_pressed)], friction < 0.0);
    let is_implicit = setting.contact_stiffness > 0.0 && body == NONE && other_body == NONE;
    let other = SurfacePoint(partner, seen.weights);
    return Contact(side, other, point, constraint, touches && seen.aside < OVERHANG, is_implicit, wall);
}

fn add_to_both(contact: Contact, impulse: vec3f, weight: f32) {
    add_impulse(contact.side, contact.point, impulse, weight);
    if contact.other.sample < WALL { add_impulse(contact.other, contact.point, -impulse, weight); }
}

fn lightness_at(spot: SurfacePoint) -> f32 {
    if spot.sample >= WALL { return 0.0; }
    let k = samples[spot.sample].corners;
    return dot(spot.weights, 1.0 / vec3f(vertices[k.x].mass, vertices[k.y].mass, vertices[k.z].mass));
}

fn stiffness_of(contact: Contact) -> f32 {
    return setting.contact_stiffness / (lightness_at(contact.side) + lightness_at(contact.other));
}

@compute @workgroup_size(GROUP)
fn meet_partners(@builtin(global_invocation_id) id: vec3u) {
    let sample = thread(id);
    if !has_work(sample) { return; }
    let contact = contact_of(sample);
    let constraint = contact.constraint;
    let is_firm = contact.touches && constraint.firmness > 0.0;
    let is_pushing = contact.touches && pushes(constraint);
    var answer = vec4f();
    var mobility = vec2f();
    if is_pushing && contact.is_implicit {
        answer = impulse_of(constraint, vec2f(1.0 / stiffness_of(contact)));
    } else if is_pushing || is_firm {
        if setting.job == PUSH {
            mobility = mobility_at(contact.side, contact.point, constraint.normal);
            if contact.other.sample < WALL {
                mobility += mobility_at(contact.other, contact.point, constraint.normal);
            }
            answer = impulse_of(constraint, mobility);
        }
        add_to_both(contact, answer.xyz, f32(setting.job == WEIGH));
    }
    if setting.job == WEIGH || !(contact.touches || any(samples[sample].pressed != vec3f())) { return; }
    if is_pushing && contact.other.sample >= WALL {
        add_vector_to_totals(faces[contact.other.sample - WALL].collider, -answer.xyz);
    }
    samples[sample].shear = f32(contact.touches) * constraint.shear;
    samples[sample].pressed = f32(contact.touches) * constraint.normal;
    samples[sample].held = answer.w;
    samples[sample].mobility_along = f32(is_firm) * mobility.x;
    if is_firm {
        samples[sample].mobility_across = mobility.y;
        samples[sample].spot = contact.point;
        samples[sample].aim = contact.wall_velocity + constraint.velocity + shortfall_of(constraint);
        samples[sample].impulse = answer.xyz;
    } else {
        let_slip(sample);
    }
}

fn rate_at(spot: SurfacePoint) -> vec3f {
    if spot.sample >= WALL { return vec3f(); }
    let k = samples[spot.sample].corners;
    return mat3x3f(rates[k.x], rates[k.y], rates[k.z]) * spot.weights;
}

// For the implicit solve: the impulse at the vertices' trial velocities, or its linear change.
@compute @workgroup_size(GROUP)
fn try_contacts(@builtin(global_invocation_id) id: vec3u) {
    if !has_work(thread(id)) { return; }
    let contact = contact_of(thread(id));
    if !contact.touches || !contact.is_implicit || !pushes(contact.constraint) { return; }
    let stiffness = stiffness_of(contact);
    var answer = impulse_of(contact.constraint, vec2f(1.0 / stiffness));
    if setting.job == CHANGE {
        let way = rate_at(contact.side) - rate_at(contact.other);
        let along = dot(way, contact.constraint.normal) * contact.constraint.normal;
        answer = vec4f(-stiffness * (along + answer.w * (way - along)), 0.0);
    }
    add_to_both(contact, answer.xyz, f32(setting.job == TRIAL) * stiffness / setting.contact_stiffness);
}

@compute @workgroup_size(GROUP)
fn collect_contacts(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) { return; }
    let units = vec4f(vec3f(unit_of(vertices[vertex].mass)), setting.contact_stiffness);
    unknowns[vertex].contact = take_sums(vertex) * units;
}
