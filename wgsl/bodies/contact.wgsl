// Samples against their partners, as in `mpm/cpu/bodies/contact.rs`.

#import bodies/impulses
#import mpm/totals

const OVERHANG = 0.25;
const GRASP = vec2f(0.05, 0.5);

fn remember(sample: u32, shear: vec3f, pressed: vec3f) {
    if setting.job == PUSH {
        samples[sample].shear = shear;
        samples[sample].pressed = pressed;
    }
}

@compute @workgroup_size(GROUP)
fn meet_partners(@builtin(global_invocation_id) id: vec3u) {
    let sample = thread(id);
    if !has_work(sample) { return; }
    let partner = samples[sample].partner;
    let was_pressed = any(samples[sample].pressed != vec3f());
    if partner == NONE {
        if was_pressed { remember(sample, vec3f(), vec3f()); }
        return;
    }
    let own = Spot(sample, samples[sample].weights);
    let point = blend(corners_of(sample), own.weights);
    var seen: Sighting;
    var velocity = trial_at(own);
    var slip = velocity_at(own);
    if partner >= WALL {
        seen = sight_wall(partner - WALL, point, sample);
        let theirs = wall_velocity(partner - WALL, point, partner - WALL < setting.planes);
        velocity -= theirs;
        slip -= theirs;
    } else {
        seen = sight_triangle(corners_of(partner), point);
        velocity -= trial_at(Spot(partner, seen.weights));
        slip -= velocity_at(Spot(partner, seen.weights));
    }
    var shear = samples[sample].shear + f32(was_pressed) * clock.dt * slip;
    shear -= dot(shear, seen.normal) * seen.normal;
    let meeting = Meeting(seen.normal, seen.height, velocity, shear, samples[sample].friction);
    let touches = seen.aside < OVERHANG && select(
        meeting.gap < 0.0 || pushes(meeting), meeting.gap < GRASP[u32(was_pressed)], meeting.friction < 0.0,
    );
    if !touches || !pushes(meeting) {
        remember(sample, vec3f(), f32(touches) * seen.normal);
        return;
    }
    let other = Spot(partner, seen.weights);
    var answer = vec4f();
    if setting.job == PUSH {
        var give = give_at(own, point, seen.normal);
        if partner < WALL { give += give_at(other, point, seen.normal); }
        answer = impulse_of(meeting, give);
    }
    remember(sample, answer.w * shear, seen.normal);
    book(own, point, answer.xyz, f32(setting.job == WEIGH));
    if partner < WALL {
        book(other, point, -answer.xyz, f32(setting.job == WEIGH));
    } else {
        add_vector_to_totals(faces[partner - WALL].collider, -answer.xyz);
    }
}
