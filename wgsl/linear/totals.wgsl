// Exact sums of floats, which no order of threads can change: long integers in units of 2⁻¹⁴⁹.

#import common/maths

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

fn total_of(total: u32) -> f32 {
    var sum = 0.0;
    // The lowest limb is below the range of a float.
    for (var limb = 1u; limb < LIMBS; limb++) {
        let net = f32(atomicLoad(&totals[total][limb])) - f32(atomicLoad(&totals[total][LIMBS + limb]));
        sum += net * power_of_two(32 * i32(limb) - 149);
    }
    return sum;
}

fn clear_total(total: u32) {
    for (var word = 0u; word < 2u * LIMBS; word++) { atomicStore(&totals[total][word], 0u); }
}
