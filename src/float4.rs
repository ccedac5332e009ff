//! Four floats in one register. They use only the instructions that every processor of the target
//! has, so unlike the lanes of [`with_token`](crate::parallel::with_token) they need no token.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x4};

#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Float4(pub [f32; 4]);

/// Evaluates `$work` with each of the named values in a register.
macro_rules! in_registers {
    ($($name:ident = $value:expr),* => $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let result = {
            let simd = Level::baseline().as_sse2().expect("every x86-64 has SSE2");
            $(let $name = f32x4::load_array(simd, $value.0);)*
            $work
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(Level::baseline(), simd => {
            $(let $name = f32x4::load_array(simd, $value.0);)*
            $work
        });
        result
    }};
}

impl Float4 {
    pub const ZERO: Self = Self([0.0; 4]);

    /// Where either is NaN, this and `max` may give either.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(in_registers!(a = self, b = other => a.min(b).to_array()))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(in_registers!(a = self, b = other => a.max(b).to_array()))
    }

    #[inline(always)]
    pub fn any_above(self, limit: f32) -> bool {
        in_registers!(a = self => a.simd_gt(limit).any_true())
    }

    /// Zero wherever `test` is not positive.
    #[inline(always)]
    pub fn where_positive(self, test: Self) -> Self {
        Self(in_registers!(a = self, b = test, zero = Self::ZERO => {
            b.simd_gt(zero).select(a, zero).to_array()
        }))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Float4 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(in_registers!(a = self, b = other => $name::$method(a, b).to_array()))
            }
        }

        impl $name<f32> for Float4 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(Self([other; 4]))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Float4 {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Float4 {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lane_is_treated_as_a_float_would_be() {
        let (a, b) = (Float4([1.5, -2.0, 0.0, 7.0]), Float4([0.5, 3.0, -1.0, 7.0]));
        let each = |of: fn(f32, f32) -> f32| Float4([0, 1, 2, 3].map(|k| of(a.0[k], b.0[k])));
        assert_eq!((a + b) * a / b - 2.0, each(|a, b| (a + b) * a / b - 2.0));
        assert_eq!([a.min(b), a.max(b)], [each(f32::min), each(f32::max)]);
        assert_eq!(b.where_positive(a), Float4([0.5, 0.0, 0.0, 7.0]));
        assert!(a.any_above(6.0) && !a.any_above(7.0));
    }
}
