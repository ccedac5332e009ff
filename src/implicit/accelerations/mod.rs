//! What saves iterations or their cost, and leaves the answer alone. Each can be switched off, so
//! that `benches/accelerations.rs` can tell what it is worth.

mod patches;
mod projection;
pub(super) mod step_length;

pub(super) use patches::Patches;
pub(super) use projection::Projection;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Accelerations {
    /// The second-order correction of a search's direction.
    pub curved_search: bool,
    /// Of the length of a full step.
    pub extrapolation: bool,
    pub interpolation: bool,
    pub partial_projection: bool,
    pub patches: bool,
    /// More of it for a start that is far from balance.
    pub first_damping: bool,
}

#[cfg(test)]
impl Accelerations {
    pub const ALL: Self = Self {
        curved_search: true,
        extrapolation: true,
        interpolation: true,
        partial_projection: true,
        patches: true,
        first_damping: true,
    };
}
