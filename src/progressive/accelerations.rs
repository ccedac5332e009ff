//! The switches of all that makes Newton's method on shells faster.

use crate::implicit::Accelerations;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Acceleration {
    CurvedSearch,
    Extrapolation,
    Patches,
    FirstDamping,
    EdgeTension,
    SecantBarrier,
    SofterBarrier,
    BarrierBound,
    SlideMemory,
    SinglePrecision,
}

impl Acceleration {
    pub const ALL: [Self; 10] = [
        Self::CurvedSearch,
        Self::Extrapolation,
        Self::Patches,
        Self::FirstDamping,
        Self::EdgeTension,
        Self::SecantBarrier,
        Self::SofterBarrier,
        Self::BarrierBound,
        Self::SlideMemory,
        Self::SinglePrecision,
    ];
}

/// All are on, unless a benchmark leaves one out.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Switches {
    pub without: Option<Acceleration>,
}

impl Switches {
    pub fn has(self, acceleration: Acceleration) -> bool {
        self.without != Some(acceleration)
    }

    /// Those that are the method's own.
    pub(super) fn of_newton(self) -> Accelerations {
        Accelerations {
            curved_search: self.has(Acceleration::CurvedSearch),
            extrapolation: self.has(Acceleration::Extrapolation),
            patches: self.has(Acceleration::Patches),
            first_damping: self.has(Acceleration::FirstDamping),
        }
    }
}
