// Functions with a relative precision, where the built-in ones promise only an absolute one.

// Keeps a divisor that may be zero from making a NaN.
const TINY = 1e-36;

fn squared(v: vec3f) -> f32 {
    return dot(v, v);
}

fn largest(v: vec3f) -> f32 {
    return max(abs(v.x), max(abs(v.y), abs(v.z)));
}

// floor(log2 |x|), and -127 for zero.
fn exponent_of(x: f32) -> i32 {
    return ((bitcast<i32>(x) >> 23u) & 0xff) - 127;
}

fn power_of_two(exponent: i32) -> f32 {
    return bitcast<f32>((clamp(exponent, -126, 127) + 127) << 23u);
}

fn unit_along(axis: u32) -> vec3f {
    return vec3f(vec3u(axis) == vec3u(0u, 1u, 2u));
}

// The unit vector, or zero.
fn direction_of(v: vec3f) -> vec3f {
    if largest(v) < TINY { return vec3(0.0); }
    let scaled = v * power_of_two(-exponent_of(largest(v)));
    return scaled / length(scaled);
}

// With s = x / (2 + x), ln(1 + x) is 2 atanh s. This is what that has beyond 2s, for |s| < 0.18.
fn log_series(s: f32) -> f32 {
    let z = s * s;
    let tail = 2.0 / 7.0 + z * (2.0 / 9.0 + z * (2.0 / 11.0));
    return s * z * (2.0 / 3.0 + z * (2.0 / 5.0 + z * tail));
}

// For x > 0.
fn natural_log(x: f32) -> f32 {
    let exponent = exponent_of(x * 1.41421356);
    let mantissa = x * power_of_two(-exponent);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    return f32(exponent) * 0.693147180559945 + (2.0 * s + log_series(s));
}

fn is_in_log_series(x: f32) -> bool {
    return x > -0.29 && x < 0.41;
}

// ln(1 + x), for x > -1.
fn log_1p(x: f32) -> f32 {
    let s = x / (2.0 + x);
    return select(natural_log(1.0 + x), 2.0 * s + log_series(s), is_in_log_series(x));
}

// x - ln(1 + x), for x > -1.
fn log_1p_shortfall(x: f32) -> f32 {
    let s = x / (2.0 + x);
    return select(x - natural_log(1.0 + x), s * x - log_series(s), is_in_log_series(x));
}

// eˣ - 1 for x from -25 to 4: the series for x / 16, and then four squarings.
fn exp_m1(x: vec3f) -> vec3f {
    let y = x / 16.0;
    var value =
        y * (1.0 + y * (0.5 + y * (1.0 / 6.0 + y * (1.0 / 24.0 + y * (1.0 / 120.0 + y / 720.0)))));
    #for squaring < 4 {
        value *= value + 2.0;
    }
    return value;
}

// The angle of (x, y), from -π to π, and 0 at the origin.
fn angle_of(x: f32, y: f32) -> f32 {
    let low = min(abs(x), abs(y));
    let high = max(abs(x), abs(y));
    // Past π/8, measure from the diagonal.
    let is_steep = low > 0.41421356 * high;
    let t = select(low, low - high, is_steep) / max(select(high, low + high, is_steep), TINY);
    let z = -t * t;
    let tail = 1.0 / 11.0 + z * (1.0 / 13.0 + z * (1.0 / 15.0 + z * (1.0 / 17.0)));
    var angle =
        t + t * z * (1.0 / 3.0 + z * (1.0 / 5.0 + z * (1.0 / 7.0 + z * (1.0 / 9.0 + z * tail))));
    angle = select(angle, angle + PI / 4.0, is_steep);
    angle = select(angle, PI / 2.0 - angle, abs(y) > abs(x));
    angle = select(angle, PI - angle, x < 0.0);
    return select(angle, -angle, y < 0.0);
}

// (a + da) × (b + db) - a × b, without forming either.
fn cross_change(a: vec3f, da: vec3f, b: vec3f, db: vec3f) -> vec3f {
    return cross(da, b + db) + cross(a, db);
}

fn dot_change(a: vec3f, da: vec3f, b: vec3f, db: vec3f) -> f32 {
    return dot(da, b + db) + dot(a, db);
}

fn squared_change(v: vec3f, change: vec3f) -> f32 {
    return dot(change, 2.0 * v + change);
}

fn length_change(v: vec3f, change: vec3f) -> f32 {
    return squared_change(v, change) / max(length(v) + length(v + change), TINY);
}

fn diagonal(v: vec3f) -> mat3x3f {
    return mat3x3(v.x, 0.0, 0.0, 0.0, v.y, 0.0, 0.0, 0.0, v.z);
}

fn outer(a: vec3f, b: vec3f) -> mat3x3f {
    return mat3x3(a * b.x, a * b.y, a * b.z);
}

// Buffers hold a block by columns, with no padding.
fn unpacked(p: array<f32, 9>) -> mat3x3f {
    return mat3x3(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8]);
}

fn packed_block(m: mat3x3f) -> array<f32, 9> {
    return array(m[0].x, m[0].y, m[0].z, m[1].x, m[1].y, m[1].z, m[2].x, m[2].y, m[2].z);
}

// 25 bits that tell neighbouring cells apart.
fn cell_hash(place: vec3i) -> u32 {
    let mixed = dot(vec3u(place), vec3u(0x9e3779b1u, 0x85ebca6bu, 0xc2b2ae35u));
    return (mixed ^ (mixed >> 15u)) * 0x2c1b3c6du >> 7u;
}
