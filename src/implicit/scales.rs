//! The sizes of a problem, so that the method's own numbers have no units.

#[derive(Debug, Clone, Copy)]
pub(crate) struct Scales {
    /// The distance between neighbouring nodes, and that across them all.
    pub spacing: f64,
    pub width: f64,
    /// 2-norms over the nodes: of the masses, of the loads, and of the forces at unit strain.
    pub mass: f64,
    pub load: f64,
    pub rigidity: f64,
    /// What a release of energy is measured against when none is stored.
    pub least_energy: f64,
    /// A λ that holds back no step.
    pub faded_damping: f64,
}

impl Scales {
    /// What forces are measured against when there is neither load nor reaction: those of a strain
    /// of 1e-9.
    pub fn least_force(&self) -> f64 {
        1e-9 * self.rigidity
    }

    /// The loads, or that if there are none.
    pub fn force(&self) -> f64 {
        self.load + self.least_force()
    }

    /// The λ at which forces of this 2-norm move free nodes by their spacing in a step.
    pub fn damping_against(&self, force: f64) -> f64 {
        force / (self.mass * self.spacing)
    }

    /// Any less would be lost in the rounding of the Hessian.
    pub fn least_damping(&self) -> f64 {
        self.damping_against(1e-13 * self.rigidity)
    }
}
