// Additive continuous collision detection, as in src/contact/accd.rs. Every distance is taken to be
// less by the pair's noise, so that rounding can only stop a pair early.

#import contact/pair

// Past the end of the path.
const CLEAR = 2.0;
// A pair whose noise is more than this share of its room is left for the host to settle.
const DOUBT = 0.02;

struct Clearance {
    ratio: f32,
    enough: f32,
    least_ratio: f32,
    inflation: f32,
    horizon: f32,
    probes: u32,
}

struct Blocked {
    vertices: vec4u,
    kind: u32,
    scale: f32,
    limit: f32,
    is_doubtful: u32,
}

var<uniform> clearance: Clearance;
var<storage> pairs: array<Pair>;
// The horizon times the least sure limit so far. Positive floats are ordered as their bits are.
var<storage, read_write> until: atomic<u32>;
var<storage, read_write> marks: array<u32>;
var<storage, read_write> blocked: array<Blocked>;

// How long each `room` lasts, where it closes at the rate `closing`.
fn lasting(room: vec4f, closing: vec4f) -> f32 {
    let times = select(room / max(closing, vec4(TINY)), vec4(CLEAR), room >= CLEAR * closing);
    return least(select(times, vec4(0.0), room <= vec4(0.0)));
}

// A time up to which the distance exceeds `wall`, or something past `end`.
fn advance(kind: u32, motion: Motion, start: vec3f, wall: f32, near_enough: f32, end: f32) -> f32 {
    let change = motion.change;
    let near = max(length(change[0] + change[1]), length(change[0] + change[2]));
    let far = select(change[0], change[0] + change[1] + change[2], kind == EDGE_EDGE);
    let speed = max(near, max(length(change[0]), length(far)));
    var separation = start;
    var stencil = motion.start;
    var t = 0.0;
    for (var probe = 0u; probe < clearance.probes; probe++) {
        let room = length(separation) - wall;
        if room < near_enough { break; }
        let normal = direction_of(separation);
        let while_separated = lasting(
            corners_along(kind, stencil, normal) - wall, -corners_along(kind, change, normal),
        );
        t += max(while_separated, lasting(vec4(room), vec4(speed)));
        if t > end { break; }
        stencil = motion.start + change * t;
        separation = rough_separation(kind, stencil);
    }
    return t;
}

@compute @workgroup_size(GROUP)
fn mark_blocked(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let pair = pairs[index];
    let motion = motion_of(pair, start_of(pair));
    let separation = rough_separation(pair.kind, motion.start);
    let offset = clearance.inflation * pair.offset;
    let gap = max(length(separation) - offset, 0.0) + motion.noise;
    let kept =
        max(min(clearance.ratio * gap, pair.scale * clearance.enough), clearance.least_ratio * gap);
    let wall = offset + kept + motion.noise;
    let room = length(separation) - wall;
    let end = bitcast<f32>(atomicLoad(&until));

    var limit: f32;
    if pair.kind == POINT_PLANE {
        let rate = motion.change * vec3(1.0, closest_of(pair.kind, motion.start).along);
        limit = lasting(vec4(room), vec4(-dot(rate, direction_of(separation))));
    } else {
        let near_enough = 0.1 * max(min(kept, room), motion.noise) + TINY;
        limit = advance(pair.kind, motion, separation, wall, near_enough, end);
    }
    let is_blocked = limit < 1.0 && limit <= end;
    marks[index] = u32(is_blocked);
    if is_blocked {
        let is_doubtful = motion.noise >= DOUBT * room;
        blocked[index] = Blocked(pair.vertices, pair.kind, pair.scale, limit, u32(is_doubtful));
        if !is_doubtful && limit > 0.0 && clearance.horizon * limit < end {
            atomicMin(&until, bitcast<u32>(clearance.horizon * limit));
        }
    }
}
