// The motion of a rigid body, as in `mpm/bodies/rigid.rs`.

#import bodies/records

fn rotated(turn: vec4f, v: vec3f) -> vec3f {
    let twice = 2.0 * cross(turn.xyz, v);
    return v + turn.w * twice + cross(turn.xyz, twice);
}

// After a small rotation by this vector.
fn turned(turn: vec4f, by: vec3f) -> vec4f {
    let tangent = by * (0.5 + squared(by) / 24.0);
    return normalize(turn + vec4f(turn.w * tangent + cross(tangent, turn.xyz), -dot(tangent, turn.xyz)));
}

fn compliance_at(own: Rigid, turn: vec4f) -> mat3x3f {
    if own.inverse_mass == 0.0 { return own.compliance_at_start; }
    let rotation = mat3x3f(
        rotated(turn, vec3f(1.0, 0.0, 0.0)),
        rotated(turn, vec3f(0.0, 1.0, 0.0)),
        rotated(turn, vec3f(0.0, 0.0, 1.0)),
    );
    return rotation * own.compliance_at_start * transpose(rotation);
}

fn pushed(before: Rigid, impulse: vec3f, moment: vec3f) -> Rigid {
    var own = before;
    own.velocity += own.inverse_mass * impulse;
    own.momentum += moment;
    if own.inverse_mass == 0.0 { own.momentum = own.axis * dot(own.axis, own.momentum); }
    return own;
}

fn accelerated(before: Rigid) -> Rigid {
    let impulse = before.mass * clock.dt * clock.gravity;
    var own = pushed(before, impulse, cross(rotated(before.turn, before.offset), impulse));
    own.velocity *= clock.kept;
    own.momentum *= clock.kept;
    own.compliance = compliance_at(own, own.turn);
    return own;
}

fn advanced(before: Rigid) -> Rigid {
    var own = before;
    var spin = own.compliance * own.momentum;
    for (var round = 0; round < 2; round++) {
        spin = compliance_at(own, turned(own.turn, 0.5 * clock.dt * spin)) * own.momentum;
    }
    own.turn = turned(own.turn, clock.dt * spin);
    if own.inverse_mass == 0.0 {
        own.turn = normalize(vec4f(own.axis * dot(own.axis, own.turn.xyz), own.turn.w));
    }
    let way = own.fraction + clock.dt * own.velocity;
    own.cell += vec3i(floor(way));
    own.fraction = way - floor(way);
    own.compliance = compliance_at(own, own.turn);
    return own;
}

fn velocity_at(own: Rigid, arm: vec3f) -> vec3f {
    return own.velocity + cross(own.compliance * own.momentum, arm);
}
