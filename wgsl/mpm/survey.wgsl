// What particles tell the nodes besides their momentum, as in `mpm/particles/cpu/survey.rs`.

#import mpm/materials
#import mpm/media
#import mpm/stencil

var<storage> materials: array<Material>;
var<storage> particles: array<Particle>;
var<storage> outlines: array<vec4f>;
var<storage, read_write> loads: array<Load>;

// The load has the four numbers in its `diagonal` and `stiffness`, and the first's gradient in `off`.
@compute @workgroup_size(GROUP)
fn survey(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) || !is_surveying() { return; }
    let body = particles[particle].body;
    let strain = strain_of(particles[particle].strain);
    var values = vec4f(0.0, vec3f(particles[particle].cell) + particles[particle].fraction + LEAD);
    var gradient = vec3f();
    if HAS_CONTACT && media[body].kind == SOLID {
        let outline = outlines[setting.first + particle];
        let f = IDENTITY + strain;
        let area = mat3x3f(cross(f[1], f[2]), cross(f[2], f[0]), cross(f[0], f[1])) * outline.xyz;
        let size = max(length(area), 0.1);
        gradient = area / size;
        values = vec4f(outline.w * determinant(f) / size, gradient);
    } else if is_kind(materials[body], WATER) {
        values.x = min(particles[particle].history, 0.0);
        gradient = transpose(strain)[0];
    }
    let mass = loads[particle].mass;
    loads[particle] = Load(mass * values.xyz, mass, mass * gradient, mass * values.w);
}
