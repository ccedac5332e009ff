//! The exact sums of `linear/totals.wgsl`, which no order of threads can change.

use crate::gpu::{Library, wgsl};

pub(crate) const WGSL: Library = wgsl!["linear/totals" { LIMBS }];

const LIMBS: usize = 10;

/// Two long integers in units of 2⁻¹⁴⁹, low word first: what is added, and what is taken away.
pub(crate) type Total = [u32; 2 * LIMBS];

pub(crate) fn value_of(total: &Total) -> f64 {
    let (added, taken) = total.split_at(LIMBS);
    let limbs = (0..).zip(added.iter().zip(taken));
    limbs.map(|(limb, (&a, &t))| (f64::from(a) - f64::from(t)) * 2f64.powi(32 * limb - 149)).sum()
}
