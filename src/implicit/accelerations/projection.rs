//! Keeps part of the negative curvature that a projected Hessian drops, while the sum stays definite.
//!
//! Projection overrates the stiffness of whatever is near to buckling, so that Newton's method
//! converges only linearly there. Steps that gain far more than was predicted are the sign of that.

use crate::implicit::Cut;
use crate::implicit::line_search::Step;

/// The gain ratio from which the projection is eased.
const UNDERRATED: f64 = 1.6;

#[derive(Default)]
pub(in crate::implicit) struct Projection(f64);

impl Projection {
    /// The share of negative eigenvalues that the Hessian keeps.
    pub fn negative_share(&self) -> f64 {
        self.0
    }

    pub fn keep_less(&mut self) {
        self.0 = (1.0 - 3.0 * (1.0 - self.0)).max(0.0);
    }

    pub fn adapt<V>(&mut self, step: &Step<V>, may_keep_more: bool) {
        if step.cut == Cut::None && step.gain > UNDERRATED && may_keep_more {
            self.0 = (1.0 - 0.6 * (1.0 - self.0)).min(0.999);
        } else if step.cut == Cut::Energy {
            self.keep_less();
        }
    }
}
