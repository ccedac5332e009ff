// Backward Euler for solids, as in `mpm/bodies/cpu/implicit.rs`. The solution is `rates`.

#import bodies/gather
#import mpm/backward_euler
#import mpm/keys
#import mpm/totals

var<storage, read_write> residual: array<vec3f>;
var<storage> direction: array<vec3f>;
var<storage, read_write> product: array<vec3f>;
var<storage, read_write> preconditioned: array<vec3f>;

@compute @workgroup_size(GROUP)
fn begin_step(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) { return; }
    let mass = vertices[vertex].mass / clock.kept;
    let free = vertices[vertex].trial;
    unknowns[vertex] = Unknown(free, mass, vec3f(!held_axes(vertex)), mass, vec4f());
    rates[vertex] = select(vertices[vertex].velocity, free, held_axes(vertex));
}

// Contacts are found at the present velocities.
@compute @workgroup_size(GROUP)
fn take_velocities(@builtin(global_invocation_id) id: vec3u) {
    if has_work(thread(id)) { vertices[thread(id)].trial = rates[thread(id)]; }
}

@compute @workgroup_size(GROUP)
fn find_residual(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) { return; }
    let unknown = unknowns[vertex];
    let sum = sum_at(vertex);
    residual[vertex] = unknown.mass * (unknown.free - rates[vertex]) + clock.dt * sum.xyz + unknown.contact.xyz;
    unknowns[vertex].diagonal = unknown.mass + sum.w + unknown.contact.w;
}

@compute @workgroup_size(GROUP)
fn multiply(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let vertex = thread(id);
    var curvature = 0.0;
    if has_work(vertex) {
        let impulse = clock.dt * sum_at(vertex).xyz + unknowns[vertex].contact.xyz;
        product[vertex] = unknowns[vertex].mass * direction[vertex] - impulse;
        curvature = dot(product[vertex], direction[vertex]);
    }
    add_curvature(lane, curvature);
}

@compute @workgroup_size(GROUP)
fn precondition(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let vertex = thread(id);
    var norms = vec3f();
    if has_work(vertex) {
        let unknown = unknowns[vertex];
        let filtered = unknown.freedom * residual[vertex];
        preconditioned[vertex] = filtered / unknown.diagonal;
        norms = norms_of(filtered, unknown.diagonal, unknown.mass, unknown.free);
    }
    add_norms(lane, norms);
}

@compute @workgroup_size(GROUP)
fn credit_pins(@builtin(global_invocation_id) id: vec3u) {
    let vertex = thread(id);
    if !has_work(vertex) { return; }
    add_to_holders(demand_of(vertices[vertex].driven).key.holders, residual[vertex]);
}
