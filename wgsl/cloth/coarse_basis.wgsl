// The coarser levels of the preconditioner, as in src/cloth/cpu/preconditioner.rs.

#import common/maths
#import linear/blocks

struct Parents {
    points: vec4u,
    weights: vec4f,
}

// What holds a point when its neighbours move with it, and the stiffness that the next level feels.
struct Blocks {
    hold: mat3x3f,
    stiffness: mat3x3f,
    inverse: mat3x3f,
}

// The residual that a point gathers, and its move.
struct Correction {
    load: vec3f,
    way: vec3f,
}

var<storage> parents: array<Parents>;
// For each point where its children start, and then the children. Each has a weight at its place.
var<storage> children: array<u32>;
var<storage> weights: array<f32>;
var<storage, read_write> blocks: array<Blocks>;
var<storage, read_write> corrections: array<Correction>;

fn weight_at(place: u32) -> f32 {
    return weights[place - children[0]];
}

fn sum_blocks(point: u32) {
    var hold = mat3x3f();
    var stiffness = mat3x3f();
    var k = children[point];
    for (; k < children[point + 1u]; k++) {
        hold += weight_at(k) * blocks[children[k]].hold;
        stiffness += weight_at(k) * blocks[children[k]].stiffness;
    }
    check_loop(k >= children[point + 1u]);
    let whole = hold + stiffness;
    let safe = whole + diagonal(vec3(SAFETY * (whole[0].x + whole[1].y + whole[2].z)));
    blocks[point] = Blocks(hold, SOFTENING * stiffness, filtered_inverse(safe, 7u));
}

// The move that a point takes from the next level.
fn carried(point: u32) -> vec3f {
    let above = parents[point];
    var sum = vec3f();
    #for k < 4 {
        if above.weights[k] > 0.0 {
            sum += above.weights[k] * corrections[above.points[k]].way;
        }
    }
    return sum;
}
