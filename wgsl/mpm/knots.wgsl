// The times between which walls move, and gravity changes, linearly.

struct Knot {
    gravity: vec3f,
    time: f32,
}

var<storage> knots: array<Knot>;

struct Between {
    knot: u32,
    share: f32,
    seconds: f32,
}

fn locate(time: f32, count: u32) -> Between {
    var low = 0u;
    var high = count - 1u;
    while high > low + 1u {
        let middle = (low + high) / 2u;
        if knots[middle].time <= time { low = middle; } else { high = middle; }
    }
    let seconds = knots[low + 1u].time - knots[low].time;
    return Between(low, (time - knots[low].time) / seconds, seconds);
}
