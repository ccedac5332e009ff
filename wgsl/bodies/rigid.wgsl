// The motion of a rigid body, as in `mpm/bodies/rigid.rs`.

#import bodies/records

fn rotated(orientation: vec4f, v: vec3f) -> vec3f {
    let twice = 2.0 * cross(orientation.xyz, v);
    return v + orientation.w * twice + cross(orientation.xyz, twice);
}

// After a small rotation by this vector.
fn turned(orientation: vec4f, by: vec3f) -> vec4f {
    let tangent = by * (0.5 + squared(by) / 24.0);
    let imaginary = orientation.w * tangent + cross(tangent, orientation.xyz);
    return normalize(orientation + vec4f(imaginary, -dot(tangent, orientation.xyz)));
}

fn compliance_at(body: Rigid, orientation: vec4f) -> mat3x3f {
    if body.inverse_mass == 0.0 { return body.compliance_at_start; }
    let rotation = mat3x3f(
        rotated(orientation, vec3f(1.0, 0.0, 0.0)),
        rotated(orientation, vec3f(0.0, 1.0, 0.0)),
        rotated(orientation, vec3f(0.0, 0.0, 1.0)),
    );
    return rotation * body.compliance_at_start * transpose(rotation);
}

fn pushed(before: Rigid, impulse: vec3f, moment: vec3f) -> Rigid {
    var body = before;
    body.velocity += body.inverse_mass * impulse;
    body.momentum += moment;
    if body.inverse_mass == 0.0 { body.momentum = body.axis * dot(body.axis, body.momentum); }
    return body;
}

fn accelerated(before: Rigid) -> Rigid {
    let impulse = before.mass * clock.dt * clock.gravity;
    var body = pushed(before, impulse, cross(rotated(before.orientation, before.offset), impulse));
    body.velocity *= clock.kept;
    body.momentum *= clock.kept;
    body.compliance = compliance_at(body, body.orientation);
    return body;
}

fn advanced(before: Rigid) -> Rigid {
    var body = before;
    var spin = spin_of(body);
    for (var round = 0; round < 2; round++) {
        spin = compliance_at(body, turned(body.orientation, 0.5 * clock.dt * spin)) * body.momentum;
    }
    body.orientation = turned(body.orientation, clock.dt * spin);
    if body.inverse_mass == 0.0 {
        body.orientation = normalize(vec4f(body.axis * dot(body.axis, body.orientation.xyz), body.orientation.w));
    }
    let way = body.fraction + clock.dt * body.velocity;
    body.cell += vec3i(floor(way));
    body.fraction = way - floor(way);
    body.compliance = compliance_at(body, body.orientation);
    return body;
}

fn spin_of(body: Rigid) -> vec3f {
    return body.compliance * body.momentum;
}

fn velocity_of(body: Rigid, arm: vec3f) -> vec3f {
    return body.velocity + cross(spin_of(body), arm);
}
