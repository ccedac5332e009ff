// The pairs within reach at the start of the path. A rough test picks those that may be, so that
// the threads of the precise one all have work.

#import common/selected
#import contact/barrier

// As Contact in src/contact/barrier.rs.
struct Contact {
    vertices: vec4u,
    kind: u32,
    scale: f32,
    along: vec2f,
    normal: vec3f,
    distance: f32,
    energy: f32,
    force: f32,
    stiffness: f32,
    fade: f32,
    alignment: f32,
    is_in_reach: u32,
}

var<storage, read_write> marks: array<u32>;
var<storage> selected: Selected;
var<storage, read_write> contacts: array<Contact>;

@compute @workgroup_size(GROUP)
fn mark_touching(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let pair = pairs[index];
    let stencil = rounded(start_of(pair));
    let distance = length(rough_separation(pair.kind, stencil));
    marks[index] = u32(distance < potential_of(pair).reach + noise_of(pair.kind, stencil));
}

@compute @workgroup_size(GROUP)
fn evaluate(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= selected.count { return; }
    let pair = pairs[index];
    let stencil = start_of(pair);
    let closest = closest_of(pair.kind, rounded(stencil));
    let separation = fine_separation(pair.kind, stencil, closest);
    let distance = length(separation);

    let potential = potential_of(pair);
    let u = fraction_at(potential, distance);
    let v = 1.0 - u;
    let log_u = natural_log(u);
    // The slopes by the distance of u and of ln u.
    let rate = 2.0 * max(distance, 1e-10 * potential.reach) / potential.span;
    let log_rate = rate / u;
    let push = v * (v / u - 2.0 * log_u);
    let curvature = v * log_rate * (4.0 * rate + v * log_rate) - 2.0 * log_u * rate * rate;

    let c = crossing_of(pair, rounded(stencil));
    let fade = fade_at(c);
    let energy = energy_at(potential, u);
    contacts[index] = Contact(
        pair.vertices,
        pair.kind,
        pair.scale,
        closest.along,
        direction_of(separation),
        distance,
        select(HUGE, fade * energy, distance > potential.offset),
        fade * potential.kappa * push * rate,
        fade * potential.kappa * max(curvature - 2.0 * push / potential.span, 0.0),
        fade,
        select(0.0, 2.0 * (1.0 - c) * energy * fading_scale(pair) * fading_scale(pair), c < 1.0),
        u32(distance < potential.reach),
    );
}
