// A fixed-point accumulator, whose sums no order of threads can change: integers of 64 bits, in
// units of 2⁻⁴⁰. A slot has four. There is one for each vertex of a solid, two for each rigid body,
// and then one for each sample.

#import bodies/records

var<storage, read_write> accumulator: array<array<atomic<u32>, 8>>;

fn rigid_slot(rigid: u32) -> u32 {
    return setting.soft_vertices + 2u * rigid;
}

fn sample_slot(sample: u32) -> u32 {
    return rigid_slot(setting.rigids) + sample;
}

// The low word first.
fn negated(number: vec2u) -> vec2u {
    return vec2u(0u - number.x, ~number.y + u32(number.x == 0u));
}

fn accumulate(slot: u32, values: vec4f) {
    for (var k = 0u; k < 4u; k++) {
        if values[k] == 0.0 { continue; }
        let size = min(abs(values[k]), 1e6) * 256.0;
        var number = vec2u(u32(fract(size) * 4294967296.0), u32(size));
        if values[k] < 0.0 { number = negated(number); }
        let old = atomicAdd(&accumulator[slot][2u * k], number.x);
        let high = number.y + u32(old + number.x < old);
        if high != 0u { atomicAdd(&accumulator[slot][2u * k + 1u], high); }
    }
}

fn sum_in(slot: u32, k: u32) -> f32 {
    let number = vec2u(atomicLoad(&accumulator[slot][2u * k]), atomicLoad(&accumulator[slot][2u * k + 1u]));
    let is_negative = number.y >= 1u << 31u;
    let size = vec2f(select(number, negated(number), is_negative));
    return select(1.0, -1.0, is_negative) * (size.y + size.x / 4294967296.0) / 256.0;
}

// Also sets it to zero.
fn take_sums(slot: u32) -> vec4f {
    let values = vec4f(sum_in(slot, 0u), sum_in(slot, 1u), sum_in(slot, 2u), sum_in(slot, 3u));
    if any(values != vec4f()) {
        #for word < 8 {
            atomicStore(&accumulator[slot][word], 0u);
        }
    }
    return values;
}

// An impulse is added as the cells that it would move this mass by in a step.
fn unit_of(mass: f32) -> f32 {
    return mass / setting.nominal_step;
}

fn moment_unit(rigid: u32) -> f32 {
    return unit_of(rigids[rigid].mass * rigids[rigid].radius);
}
