// Further rounds of impulses where nothing soft has a part, as in `mpm/bodies/cpu/rounds.rs`.

#import bodies/impulses
#import bodies/rigid
#import mpm/totals

@compute @workgroup_size(GROUP)
fn absorb(@builtin(global_invocation_id) id: vec3u) {
    let rigid = thread(id);
    if !has_work(rigid) { return; }
    var body = rigids[rigid];
    let impulse = take_sums(rigid_slot(rigid)).xyz * unit_of(body.mass);
    let moment = take_sums(rigid_slot(rigid) + 1u).xyz * moment_unit(rigid);
    let change = body.inverse_mass * length(impulse) + body.radius * length(body.compliance * moment);
    body.is_stirred = u32(clock.dt * change > SETTLED);
    rigids[rigid] = pushed(body, impulse, moment);
}

// The job counts the rounds from 1.
@compute @workgroup_size(GROUP)
fn settle(@builtin(global_invocation_id) id: vec3u) {
    let number = thread(id);
    if !has_work(number) || samples[number].mobility_along == 0.0 { return; }
    let sample = samples[number];
    let ours = rigid_of(number);
    let theirs = rigid_of(sample.partner);
    if rigids[ours].is_stirred == 1u || (theirs != NONE && rigids[theirs].is_stirred == 1u) {
        var shortfall = sample.aim - velocity_of(rigids[ours], arm_of(ours, sample.spot));
        if theirs != NONE { shortfall += velocity_of(rigids[theirs], arm_of(theirs, sample.spot)); }
        let mobility = vec2f(sample.mobility_along, sample.mobility_across);
        let answer = respond_to(sample.pressed, sample.friction, shortfall, sample.impulse, mobility);
        samples[number].impulse = answer.xyz;
        samples[number].held = answer.w;
        add_impulse(SurfacePoint(number, vec3f()), sample.spot, answer.xyz - sample.impulse, 0.0);
        if theirs != NONE {
            add_impulse(SurfacePoint(sample.partner, vec3f()), sample.spot, sample.impulse - answer.xyz, 0.0);
        } else {
            add_vector_to_totals(faces[sample.partner - WALL].collider, sample.impulse - answer.xyz);
        }
    }
    if setting.job == ROUNDS { let_slip(number); }
}
