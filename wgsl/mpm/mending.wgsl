// Mends the volume of sand and water, as in `mpm/particles/cpu/mending.rs`.

#import mpm/fit
#import mpm/clock
#import mpm/materials

var<storage> materials: array<Material>;
var<storage> surveys: array<vec4f>;
var<storage> links: array<Link>;
var<storage, read_write> particles: array<Particle>;

@compute @workgroup_size(GROUP)
fn mend(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) || !is_mending() { return; }
    let material = materials[particles[particle].body];
    let is_water = is_kind(material, WATER);
    if material.mass == 0.0 || !(is_water || is_kind(material, SAND)) { return; }
    let link = links[particle];
    let first = first_node(particles[particle].cell);
    let filters = basis_of(particles[particle].fraction).filters;
    // A value and its gradient, of the velocity and the fullness, and of the compression.
    var flow = mat4x4f();
    var squeeze = vec4f();
    #for k < DEPTH {
        #for j < WIDTH {
            #for i < WIDTH {
                let index = node_index(link, first, i, j, k);
                let w = vec3f(filters[0][i].x, filters[0][j].y, filters[0][k].z);
                let slopes = vec3f(filters[1][i].x, filters[1][j].y, filters[1][k].z) * w.yzx * w.zxy * AXES;
                let weights = vec4f(w.x * w.y * w.z, slopes);
                let node = velocities[index];
                flow += mat4x4f(weights.x * node, weights.y * node, weights.z * node, weights.w * node);
                if is_water { squeeze += weights * surveys[index].x; }
            }
        }
    }
    let gradient = mat3x3f(flow[1].xyz, flow[2].xyz, flow[3].xyz);
    let rate = gradient + transpose(gradient);
    let shearing = sqrt(0.5 * (squared(rate[0]) + squared(rate[1]) + squared(rate[2])));
    let fullness = max(flow[0].w, 1e-3);
    let inward = max(1.0 - length(vec3f(flow[1].w, flow[2].w, flow[3].w)) / (STEEP * fullness), 0.0);
    var pace = f32(MENDED_EVERY) * BY_STRAIN * clock.dt * shearing;
    var history = particles[particle].history;
    var believed = history;
    let strain = &particles[particle].strain;
    if is_water {
        pace += BY_STEP;
        history += squeeze.x - min(history, 0.0);
        #for axis < 3 {
            strain[axis] = squeeze[1u + axis];
        }
    } else {
        believed += strain[0] + strain[4] + strain[8];
    }
    particles[particle].history = history - min(pace, 1.0) * inward * (natural_log(fullness) + believed);
}
