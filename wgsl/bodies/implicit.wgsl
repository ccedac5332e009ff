// Backward Euler for solids, as in `mpm/cpu/bodies/implicit.rs`.

#import bodies/gather
#import mpm/descent
#import mpm/keys

fn visit(vertex: u32) -> vec2f {
    if setting.job == BEGIN {
        let mass = vertices[vertex].mass / clock.kept;
        let free = vertices[vertex].trial;
        let guess = select(vertices[vertex].velocity, free, held_axes(vertex));
        freedoms[vertex] = Freedom(free, mass, guess, mass, vec3f(), vec3f(), vec3f(), vec4f());
        return mass * vec2f(squared(free), 1.0);
    }
    var own = freedoms[vertex];
    var sums = vec2f();
    switch setting.job {
        case SHOW: {
            own.rate = own.velocity;
            vertices[vertex].trial = own.velocity;
        }
        case RESIDUAL: {
            let sum = sum_at(vertex);
            own.residual = own.mass * (own.free - own.velocity) + clock.dt * sum.xyz + own.contact.xyz;
            own.diagonal = own.mass + sum.w + own.contact.w;
        }
        case FIRST_DIRECTION: {
            own.residual = select(own.residual, vec3f(), held_axes(vertex));
            own.rate = own.residual / own.diagonal;
        }
        case MULTIPLY: {
            let product = own.mass * own.rate - clock.dt * sum_at(vertex).xyz - own.contact.xyz;
            own.product = select(product, vec3f(), held_axes(vertex));
            sums.x = dot(own.product, own.rate);
        }
        case ADVANCE: {
            own.velocity += descent.length * own.rate;
            own.residual -= descent.length * own.product;
        }
        default: { own.rate = own.residual / own.diagonal + descent.turn * own.rate; }
    }
    freedoms[vertex] = own;
    let norms = vec2f(dot(own.residual / own.diagonal, own.residual),
        dot(own.residual / own.mass, own.residual));
    return select(sums, norms, setting.job == FIRST_DIRECTION || setting.job == ADVANCE);
}

@compute @workgroup_size(GROUP)
fn sweep(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    var sums = vec2f();
    if has_work(thread(id)) { sums = visit(thread(id)); }
    add_up(lane, sums);
}

@compute @workgroup_size(GROUP)
fn end_solve(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) { return; }
    add_to_holders(demand_of(vertices[vertex].driven).key.holders, freedoms[vertex].residual);
}
