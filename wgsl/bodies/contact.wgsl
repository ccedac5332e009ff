// Samples against their partners, as in `mpm/bodies/cpu/contact.rs` and `implicit.rs`.

#import bodies/impulses
#import mpm/totals

struct Contact {
    own: Spot,
    // Its sample may be a wall.
    other: Spot,
    point: vec3f,
    meeting: Meeting,
    touches: bool,
    is_implicit: bool,
}

fn is_soft(sample: u32) -> bool {
    return vertices[samples[sample].corners.x].rigid == NONE;
}

fn contact_of(sample: u32) -> Contact {
    let partner = samples[sample].partner;
    if partner == NONE { return Contact(); }
    let own = Spot(sample, samples[sample].weights);
    let point = blend(corners_of(sample), own.weights);
    var seen: Sighting;
    var velocity = trial_at(own);
    var slip = velocity_at(own);
    var is_implicit = setting.firmness > 0.0 && is_soft(sample);
    if partner >= WALL {
        seen = sight_wall(partner - WALL, point, sample);
        let theirs = wall_velocity(partner - WALL, point, partner - WALL < setting.planes);
        velocity -= theirs;
        slip -= theirs;
    } else {
        seen = sight_triangle(corners_of(partner), point);
        velocity -= trial_at(Spot(partner, seen.weights));
        slip -= velocity_at(Spot(partner, seen.weights));
        is_implicit &= is_soft(partner);
    }
    let was_pressed = any(samples[sample].pressed != vec3f());
    var shear = samples[sample].shear + f32(was_pressed) * clock.dt * slip;
    shear -= dot(shear, seen.normal) * seen.normal;
    let meeting = Meeting(seen.normal, seen.height, velocity, shear, samples[sample].friction);
    let is_grasped = meeting.gap < GRASP[u32(was_pressed)];
    let touches = select(meeting.gap < 0.0 || pushes(meeting), is_grasped, meeting.friction < 0.0);
    let other = Spot(partner, seen.weights);
    return Contact(own, other, point, meeting, touches && seen.aside < OVERHANG, is_implicit);
}

fn book_both(contact: Contact, impulse: vec3f, weight: f32) {
    book(contact.own, contact.point, impulse, weight);
    if contact.other.sample < WALL { book(contact.other, contact.point, -impulse, weight); }
}

fn lightness_at(spot: Spot) -> f32 {
    if spot.sample >= WALL { return 0.0; }
    let k = samples[spot.sample].corners;
    return dot(spot.weights, 1.0 / vec3f(vertices[k.x].mass, vertices[k.y].mass, vertices[k.z].mass));
}

fn stiffness_of(contact: Contact) -> f32 {
    return setting.firmness / (lightness_at(contact.own) + lightness_at(contact.other));
}

@compute @workgroup_size(GROUP)
fn meet_partners(@builtin(global_invocation_id) id: vec3u) {
    let sample = thread(id);
    if !has_work(sample) { return; }
    let own = contact_of(sample);
    let normal = own.meeting.normal;
    var answer = vec4f();
    if own.touches && pushes(own.meeting) {
        if own.is_implicit {
            answer = impulse_of(own.meeting, vec2f(1.0 / stiffness_of(own)));
        } else {
            if setting.job == PUSH {
                var give = give_at(own.own, own.point, normal);
                if own.other.sample < WALL { give += give_at(own.other, own.point, normal); }
                answer = impulse_of(own.meeting, give);
            }
            book_both(own, answer.xyz, f32(setting.job == WEIGH));
        }
        if setting.job == PUSH && own.other.sample >= WALL {
            add_vector_to_totals(faces[own.other.sample - WALL].collider, -answer.xyz);
        }
    }
    if setting.job == PUSH && (own.touches || any(samples[sample].pressed != vec3f())) {
        samples[sample].shear = answer.w * own.meeting.shear;
        samples[sample].pressed = f32(own.touches) * normal;
    }
}

fn rate_at(spot: Spot) -> vec3f {
    if spot.sample >= WALL { return vec3f(); }
    let k = samples[spot.sample].corners;
    return mat3x3f(rates[k.x], rates[k.y], rates[k.z]) * spot.weights;
}

// For the implicit solve: the impulse at the vertices' trial velocities, or its linear change.
@compute @workgroup_size(GROUP)
fn try_contacts(@builtin(global_invocation_id) id: vec3u) {
    if !has_work(thread(id)) { return; }
    let own = contact_of(thread(id));
    if !own.touches || !own.is_implicit || !pushes(own.meeting) { return; }
    let stiffness = stiffness_of(own);
    var answer = impulse_of(own.meeting, vec2f(1.0 / stiffness));
    if setting.job == CHANGE {
        let way = rate_at(own.own) - rate_at(own.other);
        let along = dot(way, own.meeting.normal) * own.meeting.normal;
        answer = vec4f(-stiffness * (along + answer.w * (way - along)), 0.0);
    }
    book_both(own, answer.xyz, f32(setting.job == TRIAL) * stiffness / setting.firmness);
}

@compute @workgroup_size(GROUP)
fn collect_contacts(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) { return; }
    unknowns[vertex].contact = withdraw(vertex) * vec4f(vec3f(unit_of(vertices[vertex].mass)), setting.firmness);
}
