// The scalars of conjugate gradients, as in `mpm/implicit.rs`.

#import mpm/clock
#import mpm/totals

const TOLERANCE = 1e-3;
const LEAST_MOVE = 1e-5;
const REDUCTION = 1e-2;
const ROUNDING = 1e-3;

struct Descent {
    alignment: f32,
    error: f32,
    goal: f32,
    // Of the step along the direction, and the share of that direction in the next.
    length: f32,
    turn: f32,
    is_solved: u32,
}

var<storage, read_write> descent: Descent;

var<workgroup> by_lane: array<vec2f, GROUP>;

// Adds each thread's pair to the first two totals.
fn add_up(lane: u32, pair: vec2f) {
    by_lane[lane] = pair;
    workgroupBarrier();
    if lane < 2u {
        var sum = 0.0;
        for (var other = 0u; other < GROUP; other++) { sum += by_lane[other][lane]; }
        add_to_total(lane, sum);
    }
}

// The jobs of `sweep`, and of `steer` after it.
const BEGIN = 0u;
const SHOW = 1u;
const RESIDUAL = 2u;
const FIRST_DIRECTION = 3u;
const MULTIPLY = 4u;
const ADVANCE = 5u;
const REDIRECT = 6u;

// A NaN ends it too, and the next step finds that in the speeds.
fn judge() {
    descent.is_solved =
        u32(descent.error <= descent.goal || magnitude_bits(descent.error) >= 0x7f800000u);
}

@compute @workgroup_size(1)
fn tighten() {
    if launch.threads == 0u { return; }
    descent.goal = clamp(
        REDUCTION * REDUCTION * descent.error, ROUNDING * ROUNDING * descent.goal, descent.goal,
    );
    judge();
}

@compute @workgroup_size(1)
fn steer() {
    if launch.threads == 0u { return; }
    let sums = vec2f(take_total(0u), take_total(1u));
    switch setting.job {
        case BEGIN: {
            let least = LEAST_MOVE / max(clock.dt, 1e-20);
            descent.goal = TOLERANCE * TOLERANCE * sums.x + least * least * sums.y;
        }
        case MULTIPLY: {
            descent.length =
                select(0.0, descent.alignment / sums.x, descent.is_solved == 0u && sums.x > 0.0);
        }
        default: {
            descent.turn = select(0.0, sums.x / descent.alignment, descent.length > 0.0);
            descent.alignment = sums.x;
            descent.error = sums.y;
            judge();
        }
    }
}
