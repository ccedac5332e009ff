// The control points take their elements' forces, as in `mpm/shells/cpu/mod.rs`.

#import mpm/points
#import mpm/totals

var<storage> shares: array<vec4f>;
var<storage, read_write> loads: array<Load>;

fn force_on(control: u32) -> vec4f {
    var sum = vec4f();
    var k = points[control].first;
    for (; k < points[control].end; k++) {
        sum += shares[k];
    }
    check_loop(k >= points[control].end);
    return sum;
}

// After a step. Along a held axis the pin takes the force, and the acceleration stays its reaction.
@compute @workgroup_size(GROUP)
fn accelerate(@builtin(global_invocation_id) id: vec3u) {
    let control = thread(id);
    if !is_live(control) { return; }
    let mass = particles[control].history;
    let holders = points[control].holders;
    let acceleration = force_on(control).xyz / mass + points[control].load;
    add_to_holders(holders, mass * clock.dt * acceleration);
    let reaction = row_of(control, ACCELERATION);
    set_row(control, ACCELERATION, select(reaction, acceleration, holders == vec3u(FREE)));
}

// For the implicit solve: hands the elastic force to `p2g`.
@compute @workgroup_size(GROUP)
fn pull(@builtin(global_invocation_id) id: vec3u) {
    let control = thread(id);
    if !is_live(control) { return; }
    let force = force_on(control);
    let is_free = points[control].holders == vec3u(FREE);
    loads[control] = Load(select(vec3f(), force.xyz, is_free), 0.0, vec3f(), force.w);
}

// Gives the pins the elastic force of the last trial.
@compute @workgroup_size(GROUP)
fn credit_pins(@builtin(global_invocation_id) id: vec3u) {
    let control = thread(id);
    if !is_live(control) { return; }
    add_to_holders(points[control].holders, clock.dt * force_on(control).xyz);
}
