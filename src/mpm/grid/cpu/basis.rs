//! The weights of a stencil along one axis, times polynomials that are orthogonal under them.

use fearless_simd::prelude::*;

use crate::mpm::lanes::{Floats, splat};
use crate::mpm::model::Stencil;

/// A value for each degree at each node.
pub(super) type Table<S> = [[Floats<S>; 4]; 3];

pub(super) struct Basis<S: Simd> {
    /// w sᵣ(z), where z runs from the particle to the node. This spreads a mode over the nodes.
    pub shapes: Table<S>,
    /// The same over Σ w sᵣ². This finds a mode's coefficient from the nodes.
    pub filters: Table<S>,
}

impl<S: Simd> Basis<S> {
    #[inline(always)]
    pub fn new(stencil: Stencil, axis: usize, fraction: Floats<S>) -> Self {
        let simd = fraction.simd;
        let mut shapes = [[splat(simd, 0.0); 4]; 3];
        if axis >= stencil.dimension {
            shapes[0][0] = splat(simd, 1.0);
            return Self { shapes, filters: shapes };
        }
        let f = fraction.clamp(stencil.margin(), 1.0 - stencil.margin());
        let (g, mut filters) = (-f + 1.0, shapes);
        match stencil.width {
            2 => (shapes[0][0], shapes[0][1]) = (g, f),
            3 => {
                (shapes[0][0], shapes[0][1], shapes[0][2]) =
                    (g * g * 0.5, f.mul_add(g, 0.5), f * f * 0.5)
            }
            _ => {
                // In this form the rounding of a sixth cannot bias their sum.
                let [first, last] = [g * g * g * (1.0 / 6.0), f * f * f * (1.0 / 6.0)];
                shapes[0] = [first, g - first * 2.0 + last, f - last * 2.0 + first, last];
            }
        }
        // s₂ = z² - skew z - Σ w z², where only the quadratic kernel's weights have a skew.
        let skew = if stencil.width == 3 { f * g * (f - g) * 2.0 } else { splat(simd, 0.0) };
        let (stiffness, mut norm) = (gradient_scale(stencil, fraction), splat(simd, 0.0));
        for node in 0..stencil.width {
            let z = -f + (node as f32 - stencil.lead(axis));
            let square = z.mul_sub(z - skew, stencil.width as f32 / 12.0);
            (shapes[1][node], shapes[2][node]) = (shapes[0][node] * z, shapes[0][node] * square);
            (filters[0][node], filters[1][node]) = (shapes[0][node], shapes[1][node] * stiffness);
            norm += shapes[2][node] * square;
        }
        if stencil.orders() > 2 {
            for node in 0..stencil.width {
                filters[2][node] = match stencil.width {
                    // The quotient is this second difference, but would lose its digits at the ends.
                    3 => splat(simd, if node == 1 { -1.0 } else { 0.5 }),
                    _ => shapes[2][node] / norm,
                };
            }
        }
        Self { shapes, filters }
    }
}

/// 1 / Σ w z². Moving least squares takes this times w z for the gradient of a weight.
#[inline(always)]
pub(super) fn gradient_scale<S: Simd>(stencil: Stencil, fraction: Floats<S>) -> Floats<S> {
    if stencil.width > 2 {
        return splat(fraction.simd, 12.0 / stencil.width as f32);
    }
    let f = fraction.clamp(stencil.margin(), 1.0 - stencil.margin());
    (f * (-f + 1.0)).recip()
}
