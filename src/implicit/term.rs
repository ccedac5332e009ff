//! One term of the energy.

use super::Vectors;
use crate::error::Result;

/// A term gives its gradient, its Hessian, its change along a step and how much of a step is safe.
/// All but the first two calls are about the iterate of the latest [`Term::add_gradient`].
pub(crate) trait Term<B: Vectors> {
    /// Before the first iterate on a back end.
    fn begin(&mut self, _backend: &mut B) -> Result<()> {
        Ok(())
    }

    fn add_gradient(
        &mut self,
        backend: &mut B,
        at: &Iterate<B::Vector>,
        gradient: &mut B::Vector,
    ) -> Result<Evaluation>;

    /// Adds to the back end's system, with any negative eigenvalues dropped.
    fn add_hessian(&mut self, _backend: &mut B, _x: &B::Vector) -> Result<()> {
        Ok(())
    }

    /// What `step` adds to the energy. As a change it keeps digits that two energies would not.
    fn energy_change(&mut self, backend: &mut B, x: &B::Vector, step: &B::Vector) -> Result<f64>;

    /// 1 if the term stays finite along the whole of `step`, and otherwise the share to try next.
    /// A step's change is asked for only after it has passed this.
    fn safe_share(&mut self, _backend: &mut B, _x: &B::Vector, _step: &B::Vector) -> Result<f64> {
        Ok(1.0)
    }

    /// A cheap lower bound on the change, from a term that is dear. Such a term is asked last, and
    /// not at all about a step that the bound rules out.
    fn least_change(&mut self, _backend: &mut B, _step: &B::Vector) -> Result<Option<f64>> {
        Ok(None)
    }

    /// Adds `(that Hessian - the exact one) v`, for the search for saddles.
    fn add_dropped_curvature(
        &mut self,
        _backend: &mut B,
        _v: &B::Vector,
        _product: &mut B::Vector,
    ) -> Result<()> {
        Ok(())
    }

    /// Hears of the step that is about to be taken from `x`.
    fn accept(&mut self, _backend: &mut B, _x: &B::Vector, _taken: &Move<B::Vector>) {}

    /// After the last iterate on a back end.
    fn end(&mut self, _backend: &mut B) {}
}

/// The unknowns, and how they got there.
pub(crate) struct Iterate<V> {
    pub x: V,
    pub last_step: V,
    /// The share of its Newton step that it was, or 1 if it was longer or there was none.
    pub last_length: f64,
}

impl<V> Iterate<V> {
    pub fn start(backend: &mut impl Vectors<Vector = V>, x: V) -> Self {
        Self { x, last_step: backend.zeros(), last_length: 1.0 }
    }
}

/// A term at one iterate. A barrier may start weakened, and be brought into force as the solve goes on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evaluation {
    /// The energy that it stores, which sets the scale of what is negligible.
    pub stored_energy: f64,
    /// How far it is from being in force, by any measure that ends at 0.
    pub shortfall: f64,
    /// Whether it must change yet in some way that needs no headway of the unknowns.
    pub is_provisional: bool,
    /// The least share of a barrier's range that is left.
    pub room: f64,
}

impl Default for Evaluation {
    fn default() -> Self {
        Self { stored_energy: 0.0, shortfall: 0.0, is_provisional: false, room: 1.0 }
    }
}

/// A step that is taken.
pub(crate) struct Move<'a, V> {
    pub step: &'a V,
    /// The solution of the Newton system, and how many times that the step is to first order.
    pub newton: &'a V,
    pub length: f64,
    pub cut: Cut,
}

/// What shortened a step most.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cut {
    None,
    /// The bound on how far a node may move.
    Length,
    /// A term's [`Term::safe_share`].
    Safety,
    Energy,
}
