// From particles to their block's tile. A thread sums its own cell's particles in registers, and the
// workgroup then adds those sums node by node. There is no atomic and no fixed point, so a node with
// next to no mass keeps all its digits.

#import mpm/basis
#import mpm/lists

var<storage> particles: array<Particle>;
var<storage> links: array<Link>;
var<storage> loads: array<Load>;

// The host sets it.
const HAS_SURVEY = true;

var<workgroup> tile: array<vec4f, TILE>;

// What is the same for every particle, and so is read before the loop over them.
struct Step {
    gravity: vec3f,
    dt: f32,
    damping: f32,
    carries_mass: bool,
    is_survey: bool,
}

// The modes of a particle's momentum, with the impulses of its stress and of gravity. The fourth
// number of the first is its mass, or for forces alone its stiffness.
fn payload(particle: u32, step: Step, gradient_scale: vec3f) -> array<vec4f, MODES> {
    var load = loads[particle];
    var modes: array<vec4f, MODES>;
    if HAS_SURVEY && step.is_survey {
        modes[0] = vec4f(load.diagonal, load.stiffness);
        #for axis < DIMENSION {
            modes[1u + axis].x = load.off[axis];
        }
        return modes;
    }
    var force = vec3f();
    if HAS_SHELLS && !step.carries_mass && setting.first + particle < setting.controls {
        force = load.diagonal;
        load.diagonal = vec3f();
    } else if HAS_SHELLS && step.carries_mass && setting.first + particle < setting.of_shells {
        let rows = &particles[particle].strain;
        force = load.mass * vec3f(rows[0], rows[1], rows[2]);
    }
    let mass = select(0.0, load.mass, step.carries_mass);
    var momenta: array<vec3f, MODES>;
    #for mode < MODES {
        momenta[mode] = mass * vector_of(particles[particle].modes[mode]);
    }
    #for mode < KEPT_MODES {
        modes[mode] = vec4f((1.0 - step.damping) * momenta[mode], 0.0);
    }
    modes[0] = vec4f(momenta[0] + step.dt * (mass * step.gravity + force), mass + load.stiffness);
    let gradient = mat3x3f(momenta[1], momenta[2], momenta[DIMENSION] * AXES.z);
    let spin = 0.5 * (gradient - transpose(gradient));
    let stress = mat3x3f(
        vec3f(load.diagonal.x, load.off.zy),
        vec3f(load.off.z, load.diagonal.y, load.off.x),
        vec3f(load.off.yx, load.diagonal.z),
    );
    #for axis < DIMENSION {
        let undamped = f32(1u + axis < KEPT_MODES) * step.damping * spin[axis];
        modes[1u + axis] += vec4f(undamped - step.dt * gradient_scale[axis] * stress[axis] * AXES, 0.0);
    }
    return modes;
}

fn sum_cell(first: u32, field: u32, step: Step) -> array<array<array<vec4f, WIDTH>, WIDTH>, DEPTH> {
    var sums = array<array<array<vec4f, WIDTH>, WIDTH>, DEPTH>();
    var next = first;
    while next != 0u {
        let particle = next - 1u;
        next = links[particle].next;
        var hidden = vec2u();
        if FIELDS > 1u { hidden = links[particle].hidden; }
        if field == 1u && all(hidden == vec2u()) { continue; }
        let basis = basis_of(particles[particle].fraction);
        let modes = payload(particle, step, basis.gradient_scale);
        #for i < WIDTH {
            var rows = array<array<vec4f, 3>, 3>();
            #for mode < MODES {
                const degree = DEGREES[mode];
                rows[degree.y][degree.z] += basis.shapes[degree.x][i].x * modes[mode];
            }
            #for k < DEPTH {
                var slab = array<vec4f, 3>();
                #for b < ORDERS {
                    #for c < ORDERS {
                        if b + c <= MIXING && c <= 2u * IS_3D {
                            slab[b] += basis.shapes[c][k].z * rows[b][c];
                        }
                    }
                }
                #for j < WIDTH {
                    var share = vec4f();
                    #for b < ORDERS {
                        share += basis.shapes[b][j].y * slab[b];
                    }
                    sums[k][j][i] += select(
                        vec4f(), share, FIELDS == 1u || u32(is_hidden(hidden, i, j, k)) == field,
                    );
                }
            }
        }
    }
    check_loop(next == 0u);
    return sums;
}

@compute @workgroup_size(GROUP)
fn p2g(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let dt = select(clock.dt, 0.0, setting.job == MOMENTUM_ONLY);
    let step = Step(clock.gravity, dt, setting.damping, setting.job != FORCE_ONLY, setting.job == SURVEY);
    let visit = visit_of(id);
    let block = visit.block - 1u;
    let is_real = visit.block != 0u;
    let first = first_in_cell(visit, lane);
    let corner = tile_index(vec3u(lane % SIDE, lane / SIDE % SIDE, lane / (SIDE * SIDE)));
    for (var field = 0u; field < FIELDS; field++) {
        let start = block * NODES + field * TILE;
        // A later batch of particles adds to what the earlier ones left.
        for (var node = lane; node < TILE; node += GROUP) {
            tile[node] = vec4f();
            if is_real && visit.is_new == 0u { tile[node] = tiles[start + node]; }
        }
        let sums = sum_cell(first, field, step);
        #for k < DEPTH {
            #for j < WIDTH {
                #for i < WIDTH {
                    workgroupBarrier();
                    tile[corner + tile_index(vec3u(i, j, k))] += sums[k][j][i];
                }
            }
        }
        workgroupBarrier();
        for (var node = lane; is_real && node < TILE; node += GROUP) {
            tiles[start + node] = tile[node];
        }
    }
}
