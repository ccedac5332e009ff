// Where a wall crosses a line of the grid, as in `mpm/walls/crossing.rs`.

#import mpm/face
#import mpm/media
#import mpm/stencil

struct Crossing {
    touch: Touch,
    depth: f32,
    lean: f32,
}

fn depth_along(face: u32, axis: u32, toward: f32, node: vec3f) -> f32 {
    var base = node;
    base[axis] = 0.0;
    return toward * (-height(faces[face].now[0], base) / faces[face].now[0][axis] - node[axis]);
}

// Its touch is real unless the line passes the wall by. `friction` is the matter's own.
fn crossing_of(face: u32, axis: u32, toward: f32, node: vec3f, friction: f32) -> Crossing {
    let depth = depth_along(face, axis, toward, node);
    let plane = faces[face].now[0];
    let is_plane = face < setting.planes;
    var foot = node;
    foot[axis] += toward * depth;
    let is_real = is_plane || !is_past_border(face, foot, LIP);
    let touch = Touch(is_real, toward * sign(plane[axis]) * plane.xyz, wall_velocity(face, foot, is_plane),
        pair_friction(faces[face].friction, friction), faces[face].collider);
    return Crossing(touch, depth, abs(plane[axis]));
}

fn collide(touch: Touch, velocity: vec3f) -> vec3f {
    let relative = velocity - touch.velocity;
    let approach = -dot(relative, touch.normal);
    if touch.friction < 0.0 { return touch.velocity; }
    if approach <= 0.0 { return velocity; }
    let slip = relative + approach * touch.normal;
    let kept = 1.0 - touch.friction * approach / max(length(slip), 1e-20);
    return touch.velocity + slip * max(kept, 0.0);
}

// From the anchor to the first of the three.
fn first_step(crossing: Crossing) -> i32 {
    return i32(crossing.depth >= 0.5) - i32(crossing.depth < -0.5) - 1;
}

// How far each of the three is in front of the wall, along the line.
fn offsets_of(crossing: Crossing) -> vec3f {
    return vec3f(vec3i(0, 1, 2) + first_step(crossing)) - crossing.depth;
}

fn rooms_of(crossing: Crossing) -> vec3f {
    let heights = offsets_of(crossing) * crossing.lean;
    let a = abs(heights);
    let rest = max(select(1.5, 1.0, WIDTH == 2u) - a, vec3f());
    var tails = select(0.5 - 0.75 * a + a * a * a / 3.0, rest * rest * rest / 6.0, a > vec3f(0.5));
    if WIDTH == 2u { tails = 0.5 * rest * rest; }
    return select(tails, 1.0 - tails, heights > vec3f());
}

fn shares_of(crossing: Crossing) -> vec3f {
    let a = abs(offsets_of(crossing));
    if WIDTH == 2u { return max(1.0 - a, vec3f()); }
    let rest = 1.5 - a;
    return select(0.8125 - 1.5 * a * a + a * a * a * a, rest * rest * rest * (0.25 + 0.5 * a), a > vec3f(0.5));
}

struct Linkage {
    shares: vec3f,
    parts: vec3f,
    touches: bool,
}

fn volumes_of(nodes: mat3x4f) -> vec3f {
    return vec3f(nodes[0].w, nodes[1].w, nodes[2].w);
}

fn linkage_of(crossing: Crossing, volumes: vec3f) -> Linkage {
    let shares = select(vec3f(), shares_of(crossing), volumes > vec3f());
    let fullness = volumes / max(rooms_of(crossing), vec3f(1e-6));
    let distance = dot(shares * fullness, offsets_of(crossing) * crossing.lean - APART);
    let yields = shares / max(max(volumes, LIGHTEST * shares * dot(shares, volumes)), vec3f(1e-30));
    return Linkage(shares, yields / max(dot(shares, yields), 1e-30), distance <= 0.0);
}

fn stopped(touch: Touch, relative: vec3f) -> vec3f {
    return collide(touch, touch.velocity + relative) - touch.velocity;
}

// What a wall adds to the velocity of one of the three.
fn change_of(crossing: Crossing, nodes: mat3x4f, which: u32, is_sheet: bool) -> vec3f {
    let touch = crossing.touch;
    let volumes = volumes_of(nodes);
    let linkage = linkage_of(crossing, volumes);
    if !linkage.touches && touch.friction >= 0.0 { return vec3f(); }
    let relative = mat3x3f(nodes[0].xyz - touch.velocity, nodes[1].xyz - touch.velocity, nodes[2].xyz - touch.velocity);
    let velocity = relative * linkage.shares;
    let change = stopped(touch, velocity) - velocity;
    if !is_sheet { return linkage.parts[which] * change; }
    let weights = volumes / dot(volumes, vec3f(1.0));
    let push = dot(change, touch.normal) * touch.normal;
    let slip = relative * weights - dot(relative * weights, touch.normal) * touch.normal;
    return linkage.parts[which] * push + stopped(touch, slip - dot(weights, linkage.parts) * push) - slip;
}
