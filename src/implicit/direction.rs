//! The curve that a search follows, and the quadratic model of the energy along it.
//!
//! A straight step that turns something stiff also stretches it. So the curve is `α p + α² q`, where
//! p solves the Newton system and q undoes that stretch, as a second-order correction does in SQP.

use super::{Backend, Reduction, Scales, Vectors};
use crate::error::Result;

/// In spacings, how far a node may move in one step relative to the others. The cost of a search
/// for collisions grows with the square of this.
const LONGEST_MOVE: f64 = 3.0;

pub(super) struct Direction<V> {
    /// p and q.
    pub newton: V,
    correction: V,
    /// The energy's first and second derivative along p.
    pub slope: f64,
    pub curvature: f64,
    /// `pᵀ M p`.
    pub squared_mass_norm: f64,
    /// The longest α: no node may move far from the rest, and the whole no farther than its width.
    pub longest: f64,
    /// Whether p moves constrained nodes, which may do work.
    pub is_driven: bool,
}

impl<V> Direction<V> {
    /// With no curvature yet.
    pub fn along(
        backend: &mut impl Backend<Vector = V>,
        (newton, is_curved): (V, bool),
        gradient: &V,
        scales: &Scales,
    ) -> Result<Self> {
        let stretch =
            if is_curved { backend.solve_second_order(&newton)? } else { backend.zeros() };
        let [slope, squared_mass_norm, spread, drift] = backend.reduce([
            Reduction::Dot(gradient, &newton),
            Reduction::SquaredMassNorm(&newton),
            Reduction::Spread(&newton),
            Reduction::Drift(&newton),
        ])?;
        Ok(Self {
            newton,
            correction: backend.scaled(-1.0, &stretch),
            slope,
            curvature: 0.0,
            squared_mass_norm,
            longest: (LONGEST_MOVE * scales.spacing / spread).min(scales.width / drift),
            is_driven: false,
        })
    }

    /// The step for an α.
    pub fn at(&self, backend: &mut impl Vectors<Vector = V>, length: f64) -> V {
        let mut chord = backend.scaled(length, &self.correction);
        backend.axpy(1.0, &self.newton, &mut chord);
        backend.scaled(length, &chord)
    }

    /// The change of energy in the quadratic model.
    pub fn predicted(&self, length: f64) -> f64 {
        length * (self.slope + length * self.curvature / 2.0)
    }

    /// Armijo's condition, with its like for negative curvature. A driven step may also store twice
    /// the energy that was predicted.
    pub fn allowed_change(&self, length: f64) -> f64 {
        if self.is_driven {
            length * (self.slope.max(0.5 * self.slope) + length * self.curvature)
        } else {
            1e-4 * length * self.slope + 0.05 * length * length * self.curvature.min(0.0)
        }
    }
}
