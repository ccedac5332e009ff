// Samples against their partners, as in `mpm/bodies/cpu/contact.rs` and `implicit.rs`.

#import bodies/impulses
#import mpm/totals

struct Contact {
    side: SurfacePoint,
    // Its sample may be a wall.
    other: SurfacePoint,
    point: vec3f,
    constraint: Constraint,
    touches: bool,
    is_implicit: bool,
}

fn is_soft(sample: u32) -> bool {
    return vertices[samples[sample].corners.x].rigid == NONE;
}

fn contact_of(sample: u32) -> Contact {
    let partner = samples[sample].partner;
    if partner == NONE { return Contact(); }
    let side = SurfacePoint(sample, samples[sample].weights);
    let point = blend(corners_of(sample), side.weights);
    var seen: Projection;
    var velocity = trial_at(side);
    var slip = velocity_at(side);
    var is_implicit = setting.contact_stiffness > 0.0 && is_soft(sample);
    if partner >= WALL {
        seen = project_on_wall(partner - WALL, point, sample);
        let theirs = wall_velocity(partner - WALL, point, partner - WALL < setting.planes);
        velocity -= theirs;
        slip -= theirs;
    } else {
        seen = project_on_triangle(corners_of(partner), point);
        velocity -= trial_at(SurfacePoint(partner, seen.weights));
        slip -= velocity_at(SurfacePoint(partner, seen.weights));
        is_implicit &= is_soft(partner);
    }
    let was_pressed = any(samples[sample].pressed != vec3f());
    var shear = samples[sample].shear + f32(was_pressed) * clock.dt * slip;
    shear -= dot(shear, seen.normal) * seen.normal;
    let constraint = Constraint(seen.normal, seen.height, velocity, shear, samples[sample].friction);
    let is_grasped = constraint.gap < GRASP[u32(was_pressed)];
    let touches = select(constraint.gap < 0.0 || pushes(constraint), is_grasped, constraint.friction < 0.0);
    let other = SurfacePoint(partner, seen.weights);
    return Contact(side, other, point, constraint, touches && seen.aside < OVERHANG, is_implicit);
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
    let normal = contact.constraint.normal;
    var answer = vec4f();
    if contact.touches && pushes(contact.constraint) {
        if contact.is_implicit {
            answer = impulse_of(contact.constraint, vec2f(1.0 / stiffness_of(contact)));
        } else {
            if setting.job == PUSH {
                var mobility = mobility_at(contact.side, contact.point, normal);
                if contact.other.sample < WALL {
                    mobility += mobility_at(contact.other, contact.point, normal);
                }
                answer = impulse_of(contact.constraint, mobility);
            }
            add_to_both(contact, answer.xyz, f32(setting.job == WEIGH));
        }
        if setting.job == PUSH && contact.other.sample >= WALL {
            add_vector_to_totals(faces[contact.other.sample - WALL].collider, -answer.xyz);
        }
    }
    if setting.job == PUSH && (contact.touches || any(samples[sample].pressed != vec3f())) {
        samples[sample].shear = answer.w * contact.constraint.shear;
        samples[sample].pressed = f32(contact.touches) * normal;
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
