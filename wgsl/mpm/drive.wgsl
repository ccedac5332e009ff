// What pins, loads and the grid ask of the shells' particles, as in `mpm/shells/cpu/mod.rs`.

#import mpm/fit
#import mpm/points
#import mpm/totals

var<storage> links: array<Link>;

// After a step.
@compute @workgroup_size(GROUP)
fn hold(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    let demand = demand_of(points[particle].driven);
    var position = fixed_point(particles[particle].cell, particles[particle].fraction);
    var velocity = vector_of(particles[particle].modes[0]);
    if any(demand.is_held) {
        let reaction = row_of(particle, ACCELERATION);
        let slip = velocity - demand.velocity;
        add_to_holders(demand.key.holders, particles[particle].history * (slip - clock.dt * reaction));
        set_row(particle, ACCELERATION, reaction - setting.pin_gain * clock.dt * slip);
        position = select(position, fixed_point(demand.key.cell, demand.key.way), demand.is_held);
        velocity = select(velocity, demand.velocity, demand.is_held);
        move_to(particle, position);
        particles[particle].modes[0] = array_of(velocity);
    }
    points[particle].position = position;
    points[particle].velocity = velocity;
    points[particle].trial = vec3f();
    points[particle].load = demand.key.load;
    points[particle].holders = demand.key.holders;
}

// For the implicit solve: the control points take up `velocities`.
@compute @workgroup_size(GROUP)
fn follow(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    let demand = demand_of(points[particle].driven);
    let cell = particles[particle].cell;
    let fraction = particles[particle].fraction;
    let held = select(demand.velocity, vec3f(), setting.job == CHANGE);
    let of_grid = fit(stencil_of(cell, links[particle]), fraction)[0].xyz;
    let velocity = select(of_grid, held, demand.is_held);
    points[particle].position = fixed_point(cell, fraction);
    points[particle].velocity = velocity;
    points[particle].holders = demand.key.holders;
    if setting.job == TRIAL { points[particle].trial = clock.dt * velocity; }
}
