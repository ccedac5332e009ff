// Exact sums of floats, which no order of threads can change: long integers in units of 2⁻¹⁴⁹.

#import common/maths

const LIMBS = 10u;

// For each total, what is added and what is taken away.
var<storage, read_write> totals: array<array<atomic<u32>, 2u * LIMBS>>;

fn add_to_total(total: u32, x: f32) {
    let bits = bitcast<u32>(x);
    let exponent = (bits >> 23u) & 0xffu;
    if exponent == 0u { return; }
    let mantissa = (bits & 0x7fffffu) | 0x800000u;
    let shift = (exponent - 1u) % 32u;
    var carry = mantissa << shift;
    var high = (mantissa >> 1u) >> (31u - shift);
    for (var limb = (exponent - 1u) / 32u; limb < LIMBS && (carry | high) != 0u; limb++) {
        let old = atomicAdd(&totals[total][(bits >> 31u) * LIMBS + limb], carry);
        carry = high + u32(old + carry < old);
        high = 0u;
    }
}

fn add_vector_to_totals(vector: u32, v: vec3f) {
    #for axis < 3 {
        add_to_total(3u * vector + axis, v[axis]);
    }
}

// Each component goes to its own vector, unless that number is the largest there is.
fn add_to_holders(holders: vec3u, v: vec3f) {
    #for axis < 3 {
        if holders[axis] != 0xffffffffu { add_to_total(3u * holders[axis] + axis, v[axis]); }
    }
}

// Also sets it to zero.
fn take_total(total: u32) -> f32 {
    var sum = 0.0;
    for (var limb = 0u; limb < LIMBS; limb++) {
        let added = f32(atomicExchange(&totals[total][limb], 0u));
        let net = added - f32(atomicExchange(&totals[total][LIMBS + limb], 0u));
        // The lowest limb is below the range of a float.
        if limb > 0u { sum += net * power_of_two(32 * i32(limb) - 149); }
    }
    return sum;
}
