//! What saves iterations or their cost, and leaves the answer alone. Each can be switched off, so
//! that `benches/accelerations.rs` can tell what it is worth.

mod extrapolation;
mod patches;

pub(super) use extrapolation::extrapolate;
pub(super) use patches::Patches;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Accelerations {
    /// The second-order correction of a search's direction.
    pub curved_search: bool,
    pub extrapolation: bool,
    pub patches: bool,
    /// More of it for a start that is far from balance.
    pub first_damping: bool,
}

#[cfg(test)]
impl Accelerations {
    pub const ALL: Self =
        Self { curved_search: true, extrapolation: true, patches: true, first_damping: true };
}
