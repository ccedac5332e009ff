//! Morley's triangle: a constant curvature, set by how far the normal at the middle of each side
//! leans out from the triangle's own.
//!
//! With those leans a, and each side's rest length l and normal t in the plane, the change of
//! curvature is `S = Σ a (l/A) t tᵀ`, and the energy `D/2 · A · [(1 - ν) |S|² + ν tr² S]`.

use crate::geometry::{Mat3, Vec3};
use crate::scene::ShellMaterial;
use crate::shell::membrane::Membrane;

/// A sliver's stiffness has nearly rank one. This much more on its diagonal keeps it definite.
const GUARD: f64 = 1e-10;

/// Side k is opposite corner k.
pub(super) struct Plate {
    /// The energy is `½ aᵀ stiffness a`.
    pub stiffness: Mat3,
    /// The angle of each side, and the sign with which it enters the lean.
    pub angles: [u32; 3],
    pub signs: Vec3,
}

impl Plate {
    pub fn stiffness_of(membrane: &Membrane, material: &ShellMaterial) -> Mat3 {
        // The gradients of the barycentric coordinates, which are t l/(2A).
        let slopes = [0, 1, 2].map(|corner| membrane.rest.slope(corner));
        let (scale, nu) =
            (4.0 * material.bending_stiffness() * membrane.rest.area, material.poisson);
        Mat3::from_fn(|i, j| {
            let sizes = slopes[i].norm() * slopes[j].norm();
            let cosine = slopes[i].dot(&slopes[j]) / sizes;
            scale * sizes * ((1.0 - nu) * cosine * cosine + nu + if i == j { GUARD } else { 0.0 })
        })
    }

    /// The moment on each side. Each leans by half its hinge's bend, if it has one, and by its angle.
    pub fn moments(&self, bends: &[f64], angles: &[f64]) -> Vec3 {
        let [bends, angles] = [bends, angles]
            .map(|values| Vec3::from(self.angles.map(|k| *values.get(k as usize).unwrap_or(&0.0))));
        self.stiffness * (bends / 2.0 + self.signs.component_mul(&angles))
    }
}

/// How a triangle turns about its sides as it moves: about side i, by `rates[(i, j)]` for each
/// metre that corner j moves along `normal`. A hinge bends by the sum of its two triangles' turns.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::shell) struct PlateModes {
    pub normal: Vec3,
    pub rates: Mat3,
}

impl PlateModes {
    pub(super) fn at([a, b, c]: &[Vec3; 3]) -> Self {
        let sides = [c - b, a - c, b - a];
        let cross = sides[0].cross(&sides[1]);
        let (doubled_area, lengths) = (cross.norm(), sides.map(|side| side.norm()));
        let rates = Mat3::from_fn(|i, j| -sides[i].dot(&sides[j]) / (lengths[i] * doubled_area));
        Self { normal: cross / doubled_area, rates }
    }
}
