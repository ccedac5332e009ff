//! Elementary functions with a relative precision.

use fearless_simd::prelude::*;

use super::{Floats, Ints};

/// ln(1 + x) for x > -1, to a relative precision.
#[inline(always)]
pub(in crate::mpm) fn log_1p<S: Simd>(x: Floats<S>) -> Floats<S> {
    let whole = x + 1.0;
    let exponent = ((whole * std::f32::consts::SQRT_2).bitcast::<Ints<S>>() >> 23) - 127;
    let mantissa: Floats<S> = (whole.bitcast::<Ints<S>>() - (exponent << 23)).bitcast();
    // The logarithm of the mantissa is 2 atanh s.
    let s = exponent.simd_eq(0).select(x, mantissa - 1.0) / (mantissa + 1.0);
    let z = s * s;
    let series =
        z.mul_add(2.0 / 9.0, 2.0 / 7.0).mul_add(z, 0.4).mul_add(z, 2.0 / 3.0).mul_add(z, 2.0);
    exponent.to_float::<Floats<S>>().mul_add(std::f32::consts::LN_2, s * series)
}

/// eˣ - 1 for x from -25 to 4, to a relative precision: the series for x / 16, and then four squarings.
#[inline(always)]
pub(in crate::mpm) fn exp_m1<S: Simd>(x: Floats<S>) -> Floats<S> {
    let y = x * (1.0 / 16.0);
    let tail = y.mul_add(1.0 / 720.0, 1.0 / 120.0).mul_add(y, 1.0 / 24.0).mul_add(y, 1.0 / 6.0);
    let mut value = y * tail.mul_add(y, 0.5).mul_add(y, 1.0);
    for _ in 0..4 {
        value *= value + 2.0;
    }
    value
}

#[cfg(test)]
mod tests {
    use super::super::{simd, splat};
    use super::*;

    #[test]
    fn logarithms_and_exponentials_keep_their_relative_precision() {
        for x in [-0.95f32, -0.4, -0.29, -1e-3, -1e-9, 1e-12, 1e-6, 0.3, 0.42, 1.0, 3.9] {
            let [log, exp] =
                [log_1p(splat(simd(), x))[0], exp_m1(splat(simd(), x))[0]].map(f64::from);
            let x = f64::from(x);
            assert!(
                (log / x.ln_1p() - 1.0).abs() < 5e-7 && (exp / x.exp_m1() - 1.0).abs() < 2e-6,
                "{x}"
            );
        }
    }
}
