// Vectors of about 52 bits, for the few results that are small differences of large numbers.
//
// The leading bits are integers, which are exact, and floats carry only the rest. So, unlike the
// sum of two floats, this needs no rounding error to be recovered, and fast math cannot spoil it.
// Errors are relative to the largest component. A scalar is a vector of three equal ones.

#import common/maths

// (whole + part) × 2^exponent. Once normalised, the largest whole is about 2²⁸ or half of that,
// and each part is at most a half.
struct Wide {
    whole: vec3i,
    exponent: i32,
    part: vec3f,
}

const WIDE_ONE = Wide(vec3(1 << 27u), -27, vec3(0.0));

// The same value with another exponent. Wholes that do not fit wrap round.
fn with_exponent(a: Wide, exponent: i32) -> Wide {
    let shift = a.exponent - exponent;
    let up = vec3(u32(clamp(shift, 0, 30)));
    let down = vec3(u32(clamp(-shift, 0, 30)));
    let kept = (a.whole + ((vec3(1i) << down) >> vec3(1u))) >> down;
    let rest = (vec3f(a.whole - (kept << down)) + a.part) * power_of_two(shift);
    let carry = round(rest);
    return Wide((kept << up) + vec3i(carry), exponent, rest - carry);
}

fn normalised(a: Wide) -> Wide {
    let carry = round(a.part);
    let tidy = Wide(a.whole + vec3i(carry), a.exponent, a.part - carry);
    let size = exponent_of(largest(vec3f(tidy.whole) + tidy.part));
    return with_exponent(tidy, a.exponent + max(size - 27, -30));
}

fn narrow(a: Wide) -> vec3f {
    return (vec3f(a.whole) + a.part) * power_of_two(a.exponent);
}

fn widen(v: vec3f) -> Wide {
    // Fast math may multiply the two powers first, and for zero that must not overflow.
    let exponent = max(exponent_of(largest(v)), -90) + 1;
    return with_exponent(Wide(vec3(0), exponent, v * power_of_two(-exponent)), exponent - 28);
}

// For two with one exponent, such as the positions of one mesh. Not normalised.
fn difference(a: Wide, b: Wide) -> Wide {
    return Wide(a.whole - b.whole, a.exponent, a.part - b.part);
}

// The vector from one position to another, rounded only after it is formed.
fn between(start: Wide, end: Wide) -> vec3f {
    return narrow(difference(end, start));
}

fn wide_between(start: Wide, end: Wide) -> Wide {
    return normalised(difference(end, start));
}

// The position at an offset from another, with the same exponent.
fn displaced(start: Wide, offset: Wide) -> Wide {
    let cells = with_exponent(offset, start.exponent);
    return Wide(start.whole + cells.whole, start.exponent, start.part + cells.part);
}

// The functions below take and give normalised values.

fn wide_component(a: Wide, axis: u32) -> Wide {
    return Wide(vec3(a.whole[axis]), a.exponent, vec3(a.part[axis]));
}

fn wide_add(a: Wide, b: Wide) -> Wide {
    return normalised(displaced(with_exponent(a, max(a.exponent, b.exponent)), b));
}

fn wide_subtract(a: Wide, b: Wide) -> Wide {
    return wide_add(a, Wide(-b.whole, b.exponent, -b.part));
}

// By components, in halves of 14 bits. Not normalised, and small enough to add three together.
fn products(a: Wide, b: Wide) -> Wide {
    const HALF = vec3(14u);
    const LOW = vec3(0x3fff);
    let middle = (a.whole >> HALF) * (b.whole & LOW) + (a.whole & LOW) * (b.whole >> HALF);
    let whole = (a.whole >> HALF) * (b.whole >> HALF) + (middle >> HALF);
    let low = ((middle & LOW) << HALF) + (a.whole & LOW) * (b.whole & LOW);
    let part = vec3f(low) + vec3f(a.whole) * b.part + a.part * (vec3f(b.whole) + b.part);
    return Wide(whole, a.exponent + b.exponent + 28, part * 0x1p-28f);
}

fn wide_multiply(a: Wide, b: Wide) -> Wide {
    return normalised(products(a, b));
}

fn rotated(a: Wide) -> Wide {
    return Wide(a.whole.yzx, a.exponent, a.part.yzx);
}

fn wide_dot(a: Wide, b: Wide) -> Wide {
    let p = products(a, b);
    let whole = p.whole.x + p.whole.y + p.whole.z;
    return normalised(Wide(vec3(whole), p.exponent, vec3(p.part.x + p.part.y + p.part.z)));
}

fn wide_cross(a: Wide, b: Wide) -> Wide {
    return rotated(normalised(difference(products(a, rotated(b)), products(rotated(a), b))));
}

// The unit vector, or zero: scaled in f32, and corrected by one step of Newton's method.
fn wide_direction(a: Wide) -> Wide {
    let near_unit = Wide(a.whole, -28, a.part);
    let rough =
        wide_multiply(near_unit, widen(vec3(inverseSqrt(max(squared(narrow(near_unit)), TINY)))));
    let excess = narrow(wide_subtract(wide_dot(rough, rough), WIDE_ONE)).x;
    let correction = (vec3f(rough.whole) + rough.part) * (excess * (0.5 - 0.375 * excess));
    return normalised(Wide(rough.whole, rough.exponent, rough.part - correction));
}
