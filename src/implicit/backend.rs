//! What Newton's method asks of a back end: vectors, constraints and a linear system.

use crate::error::Result;

pub(crate) trait Backend: Constraints + LinearSystem {}

impl<B: Constraints + LinearSystem> Backend for B {}

/// Vectors of unknowns, wherever the back end keeps them. The unknowns are grouped in *nodes*, such
/// as the three coordinates of a vertex.
pub(crate) trait Vectors {
    type Vector;

    fn zeros(&mut self) -> Self::Vector;

    /// The same on every call.
    fn random(&mut self) -> Self::Vector;

    /// `a x`.
    fn scaled(&mut self, a: f64, x: &Self::Vector) -> Self::Vector;

    /// `y += a x`.
    fn axpy(&mut self, a: f64, x: &Self::Vector, y: &mut Self::Vector);

    /// All in one request, since a device makes the host wait for each.
    fn reduce<const N: usize>(&mut self, wanted: [Reduction<Self::Vector>; N]) -> Result<[f64; N]>;
}

/// A scalar that is made from vectors.
pub(crate) enum Reduction<'a, V> {
    Dot(&'a V, &'a V),
    /// `vᵀ M v`, with the mass matrix M.
    SquaredMassNorm(&'a V),
    /// The longest move of a node.
    Longest(&'a V),
    /// The length of the nodes' mean move, and the longest move of a node relative to that.
    Drift(&'a V),
    Spread(&'a V),
}

/// Dirichlet constraints. Constrained unknowns may start away from their targets, and are then
/// *driven* there by the same steps that move the free ones.
pub(crate) trait Constraints: Vectors {
    fn residual(&mut self, x: &Self::Vector, gradient: &Self::Vector) -> Result<Residual>;

    /// The step that takes the constrained unknowns to their targets.
    fn step_to_targets(&mut self, x: &Self::Vector) -> Self::Vector;

    /// Puts them there exactly, after a step that did so but for rounding.
    fn snap_to_targets(&mut self, x: &mut Self::Vector);
}

/// How far an iterate is from a solution.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Residual {
    /// The 2-norm of the gradient in the free unknowns.
    pub norm: f64,
    /// That, over the size of the loads and the reactions.
    pub relative: f64,
    /// The sum of the free forces, likewise.
    pub net: f64,
    /// The longest way from a constrained node to its target.
    pub violation: f64,
    /// Whether a node has gone so far that there can be no minimum.
    pub has_diverged: bool,
}

/// The system `(H + λ M) p = b` in the free unknowns, where the terms have added up H.
pub(crate) trait LinearSystem: Vectors {
    /// Sets H to zero.
    fn clear(&mut self);

    /// Factors the system, or sets up a preconditioner. Says whether it may be positive definite.
    fn prepare(&mut self, shift: Shift) -> Result<bool>;

    /// None if the answer is too inexact for a step. The back end has then changed its method, and
    /// the system, which is that of `x`, must be made again.
    fn solve(&mut self, x: &Self::Vector, b: &Self::Vector) -> Result<Option<Self::Vector>>;

    /// For what only shapes or steers a step.
    fn solve_roughly(&mut self, b: &Self::Vector) -> Result<Self::Vector>;

    /// `H v`.
    fn multiply(&mut self, v: &Self::Vector) -> Result<Self::Vector>;

    /// Solves roughly, with b as the part of the gradient that is quadratic in `step`.
    fn solve_second_order(&mut self, _step: &Self::Vector) -> Result<Self::Vector> {
        Ok(self.zeros())
    }

    /// Whether it was last prepared with all the digits that it can have.
    fn has_full_precision(&self) -> bool {
        true
    }

    /// Takes all those digits from now on.
    fn raise_precision(&mut self) {}

    /// Holds all but the nodes with a large gradient or a long last step, if those are so few that
    /// their system is cheap. Says whether it did.
    fn restrict(&mut self, _gradient: &Self::Vector, _last_step: &Self::Vector) -> bool {
        false
    }

    /// Frees the others again.
    fn lift_restriction(&mut self) {}
}

/// λ, and what a back end may choose its method by.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Shift {
    pub damping: f64,
    /// Whether the step may end the solve, and so must be found with care.
    pub may_be_last: bool,
    /// How many searches in a row have found no descent.
    pub failed_searches: usize,
}
