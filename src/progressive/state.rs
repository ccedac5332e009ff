//! All that the solver carries from one solve to the next.

use serde::{Deserialize, Serialize};

use crate::contact::{Barrier, Grip};
use crate::geometry::Vec3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    /// 0 is the coarsest.
    pub level: usize,
    pub frame: usize,
    /// The level's vertices, then the colliders'.
    pub(super) x: Vec<Vec3>,
    pub(super) grips: Vec<Grip>,
    pub(super) barrier: Barrier,
    /// Of the barrier on stretch, over each membrane's μ.
    pub(super) limit_stiffness: f64,
    pub(super) elastic_energy: f64,
}
