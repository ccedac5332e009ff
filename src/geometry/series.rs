//! Two functions that shells call for every element, nearly always with a small argument. There a
//! short series is as exact as the system's library, and several times as fast.

/// `x (1 + s/3 + s²/5 + …)` to `2 × PAIRS` terms past the first, in two chains that can run side by side.
#[inline(always)]
fn odd_series<const PAIRS: usize>(x: f64, s: f64) -> f64 {
    let (mut even, mut odd) = (0.0, 0.0);
    for pair in (0..PAIRS).rev() {
        even = even * (s * s) + 1.0 / (4 * pair + 3) as f64;
        odd = odd * (s * s) + 1.0 / (4 * pair + 5) as f64;
    }
    x + x * s * (even + s * odd)
}

#[inline(always)]
pub(crate) fn atan2(y: f64, x: f64) -> f64 {
    if y.abs() < 0.25 * x {
        let slope = y / x;
        odd_series::<6>(slope, -slope * slope)
    } else {
        y.atan2(x)
    }
}

/// `ln(1 + x)`.
#[inline(always)]
pub(crate) fn ln_1p(x: f64) -> f64 {
    if x.abs() < 0.125 {
        let tanh = x / (2.0 + x);
        2.0 * odd_series::<3>(tanh, tanh * tanh)
    } else {
        x.ln_1p()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_library_to_the_last_digits() {
        let sizes = (0..4000).map(|k| 0.99 * 0.99f64.powi(k));
        for x in sizes.flat_map(|size| [size, -size]).chain([0.0, 0.2499999, -0.1249999]) {
            let pairs =
                [(atan2(x, 1.0), x.atan()), (atan2(x, -1.0), x.atan2(-1.0)), (ln_1p(x), x.ln_1p())];
            for (approximate, exact) in pairs {
                assert!((approximate - exact).abs() <= 2.0 * f64::EPSILON * exact.abs(), "{x}");
            }
        }
    }
}
