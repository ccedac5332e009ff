// Finds the surface that each sample may touch next, and the sample that is nearest to each node. See
// `mpm/bodies/cpu/search.rs`. Only the least of what is found counts, so no order of threads matters.

#import bodies/surface
#import mpm/blocks
#import mpm/tree

// The sample that came last to each. Cubes of twice the sight share them by a hash.
var<storage, read_write> buckets: array<atomic<u32>>;
var<storage> frictions: array<f32>;
var<storage, read_write> particles: array<Particle>;

struct Nearest {
    distance: f32,
    partner: u32,
}

fn nearer(one: Nearest, distance: f32, partner: u32) -> Nearest {
    if distance < one.distance || (distance == one.distance && partner < one.partner) {
        return Nearest(distance, partner);
    }
    return one;
}

fn bucket_of(point: vec3f, shift: vec3i) -> u32 {
    let cube = vec3i(floor(point * (0.5 / SIGHT))) + shift;
    return cell_hash(cube) & setting.bucket_mask;
}

// The first sample in one of the eight buckets about a point.
fn first_about(point: vec3f, octant: u32) -> u32 {
    let shift = (vec3i(i32(octant)) >> vec3u(0u, 1u, 2u)) & vec3i(1);
    return atomicLoad(&buckets[bucket_of(point - SIGHT, shift)]);
}

fn may_be_within(sample: u32, distance: f32, point: vec3f) -> bool {
    let reach = min(distance + samples[sample].radius, SIGHT);
    return squared(point - samples[sample].point) < reach * reach;
}

fn is_due(index: u32) -> bool {
    return has_work(index) && clock.is_searching == 1u;
}

@compute @workgroup_size(GROUP)
fn empty_buckets(@builtin(global_invocation_id) id: vec3u) {
    if is_due(thread(id)) { atomicStore(&buckets[thread(id)], NONE); }
}

@compute @workgroup_size(GROUP)
fn fill_buckets(@builtin(global_invocation_id) id: vec3u) {
    let sample = thread(id);
    if !is_due(sample) { return; }
    let corners = corners_of(sample);
    let point = blend(corners, samples[sample].weights);
    samples[sample].point = point;
    samples[sample].normal = normal_of(corners);
    samples[sample].next = atomicExchange(&buckets[bucket_of(point, vec3i())], sample);
}

fn body_of(sample: u32) -> u32 {
    return vertices[samples[sample].corners.x].body;
}

fn starts_of(sample: u32) -> mat3x3f {
    let corners = samples[sample].corners;
    return mat3x3f(vertices[corners.x].start, vertices[corners.y].start, vertices[corners.z].start);
}

fn is_whole(sample: u32) -> bool {
    let apex = samples[sample].apex;
    if apex == NONE { return false; }
    let now = corners_of(sample);
    let then = starts_of(sample);
    return dot(area_of(now), now[0] - point_of(apex))
        > CRUSHED * dot(area_of(then), then[0] - vertices[apex].start);
}

fn may_meet(sample: u32, other: u32) -> bool {
    if body_of(sample) != body_of(other) { return true; }
    let corners = starts_of(other);
    let apart = blend(starts_of(sample), samples[sample].weights) - blend(corners, samples[other].weights);
    return (dot(apart, area_of(corners)) > 0.0 || length(apart) > 2.0 * SIGHT)
        && is_whole(sample) && is_whole(other);
}

@compute @workgroup_size(GROUP)
fn find_partners(@builtin(global_invocation_id) id: vec3u) {
    let sample = thread(id);
    if !is_due(sample) { return; }
    let point = samples[sample].point;
    let normal = samples[sample].normal;
    var nearest = Nearest(RANGE, NONE);
    for (var octant = 0u; octant < 8u; octant++) {
        var other = first_about(point, octant);
        for (; other != NONE; other = samples[other].next) {
            if dot(normal, samples[other].normal) < FACING
                && may_be_within(other, nearest.distance, point) && may_meet(sample, other) {
                nearest = nearer(nearest, distance_of(project_on_triangle(corners_of(other), point)), other);
            }
        }
        check_loop(other == NONE);
    }
    var branch = 0u;
    loop {
        let face = next_face(&branch, point, RANGE);
        if face == NO_FACE { break; }
        let seen = project_on_wall(face, point, sample);
        if dot(seen.normal, normal) < FACING { nearest = nearer(nearest, distance_of(seen), WALL | face); }
    }
    check_loop(branch >= setting.tree_size);
    for (var plane = 0u; plane < setting.planes; plane++) {
        let seen = project_on_wall(plane, point, sample);
        nearest = nearer(nearest, seen.height + 0.05 * dot(seen.normal, normal), WALL | plane);
    }
    samples[sample].partner = nearest.partner;
    if nearest.partner == NONE { return; }
    var other: u32;
    if nearest.partner >= WALL {
        other = setting.bodies + faces[nearest.partner - WALL].collider;
    } else {
        other = body_of(nearest.partner);
    }
    samples[sample].friction = pair_friction(frictions[other], frictions[body_of(sample)]);
}

@compute @workgroup_size(GROUP)
fn find_nearest(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    for (var node = lane; is_in_use(block) && node < NODES; node += GROUP) {
        let merged = merge(block, node);
        let point = node_point(block, node);
        var nearest = Nearest(SIGHT * SIGHT, NONE);
        for (var octant = 0u; octant < 8u && merged.sum.w > 0.0; octant++) {
            var other = first_about(point, octant);
            for (; other != NONE; other = samples[other].next) {
                nearest = nearer(nearest, squared(point - samples[other].point), other);
            }
            check_loop(other == NONE);
        }
        let signed_mass = select(-merged.sum.w, merged.sum.w, merged.is_first);
        coupled_nodes[block * NODES + node] = CoupledNode(nearest.partner, signed_mass, vec2f(), vec3f(), 0.0, 0u, 0.0, 0.0);
    }
}

// Until `g2p` no affine mode is needed, and one gives way to the shortest way out of a body.
@compute @workgroup_size(GROUP)
fn find_nudges(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) { return; }
    let point = vec3f(particles[particle].cell) + particles[particle].fraction + LEAD;
    var nearest = Nearest(RANGE, NONE);
    for (var octant = 0u; octant < 8u; octant++) {
        var other = first_about(point, octant);
        for (; other != NONE; other = samples[other].next) {
            if may_be_within(other, nearest.distance, point) {
                nearest = nearer(nearest, distance_of(project_on_triangle(corners_of(other), point)), other);
            }
        }
        check_loop(other == NONE);
    }
    var way = vec3f();
    if nearest.partner != NONE {
        let seen = project_on_triangle(corners_of(nearest.partner), point);
        if seen.aside < -seen.height { way = -seen.height * seen.normal; }
    }
    particles[particle].modes[1] = array_of(way);
}
