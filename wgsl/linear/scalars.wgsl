// The scalars of conjugate gradients, and how a system's kernels add to its sums. A workgroup adds in
// a fixed order and the totals are exact, so no order of workgroups changes a bit.

#import linear/totals

// Among the totals.
const RHO = 0u;
const ERROR = 1u;
const SCALE = 2u;
const CURVATURE = 3u;

// As in src/linear/conjugate_gradients/progress.rs.
struct SolveStatus {
    iterations: u32,
    ending: u32,
    gains: array<f32, HISTORY>,
    correction: f32,
}

struct Scalars {
    rho: f32,
    previous_rho: f32,
    goal: f32,
    status: SolveStatus,
}

var<storage, read_write> scalars: Scalars;

var<workgroup> by_lane: array<vec4f, GROUP>;

fn has_ended() -> bool {
    return scalars.status.ending != 0u;
}

// Every thread of a workgroup must call this, or one of the two below, and only once.
fn add_to_sums(lane: u32, terms: vec4f) {
    by_lane[lane] = terms;
    workgroupBarrier();
    if lane < SUMS {
        var sum = 0.0;
        for (var other = 0u; other < GROUP; other++) { sum += by_lane[other][lane]; }
        add_to_total(lane, sum);
    }
}

// To ρ, the error and the scale.
fn add_norms(lane: u32, terms: vec3f) {
    add_to_sums(lane, vec4f(terms, 0.0));
}

fn add_curvature(lane: u32, term: f32) {
    add_to_sums(lane, vec4f(vec3f(), term));
}
