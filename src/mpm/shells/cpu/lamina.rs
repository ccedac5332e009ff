//! The stress in a lamina, as in `mpm/lamina.wgsl`. A symmetric tensor is a vector of its entries
//! along the warp, along the weft, and across the two.

use fearless_simd::prelude::*;

use crate::mpm::lanes::{Floats, Line, Vector, dot, exp_m1, log_1p, scaled, splat};
use crate::mpm::shells::lamina::{Fit, Lamina, WOVEN};

/// The range of a squared stretch less 1, past which the stress grows no more.
pub(in crate::mpm::shells) const SQUARES: [f32; 2] = [-0.75, 50.0];
pub(in crate::mpm::shells) const RETURN_ITERATIONS: usize = 4;

/// A section collapses at the moment σ t² / 4, and two laminae would bear σ t² / 2√3.
pub(in crate::mpm::shells) const IN_BENDING: f32 = 0.866_025_4;

/// The share of its yield stress that a lamina has, with these strains of stretching and of bending.
#[inline(always)]
pub(super) fn strength<S: Simd>(stretching: &Vector<S>, bending: &Vector<S>) -> Floats<S> {
    let bent = bending[2].mul_add(bending[2], dot(bending, bending));
    let stretched = stretching[2].mul_add(stretching[2], dot(stretching, stretching));
    (bent / (bent + stretched + 1e-30)).mul_add(IN_BENDING - 1.0, 1.0)
}

pub(super) struct Answer<S: Simd> {
    /// The second Piola-Kirchhoff stress.
    pub stress: Vector<S>,
    /// Bounds on what the lamina's moduli have become.
    pub moduli: Vector<S>,
    pub energy: Floats<S>,
}

/// To a Green strain. A `plastic_strain` is changed only if the metal may flow, and is then given its
/// [`strength`].
#[inline(always)]
pub(super) fn answer<S: Simd>(
    lamina: &Lamina,
    strain: &Vector<S>,
    plastic_strain: Option<&mut [Line; 4]>,
    strength: Option<Floats<S>>,
) -> Answer<S> {
    if lamina.kind == WOVEN {
        return woven(lamina, strain);
    }
    let Some(plastic_strain) = plastic_strain else { return Principal::of(strain).hencky(lamina) };
    let simd = strain[0].simd;
    let mut h = [
        plastic_strain[0].floats(simd),
        plastic_strain[1].floats(simd),
        plastic_strain[2].floats(simd),
        plastic_strain[3].floats(simd),
    ];
    let mut elastic = congruent(strain, [h[0] + 1.0, h[1], h[2], h[3] + 1.0]);
    elastic[0] += h[0] + (h[0] * h[0] + h[1] * h[1]) * 0.5;
    elastic[1] += h[3] + (h[2] * h[2] + h[3] * h[3]) * 0.5;
    elastic[2] += (h[1] + h[2] + h[0] * h[2] + h[1] * h[3]) * 0.5;
    let mut principal = Principal::of(&elastic);
    if let Some(strength) = strength
        && let Some([a, d, b]) = principal.flow(lamina, strength)
    {
        let [p, q, r, s] = [h[0] + 1.0, h[1], h[2], h[3] + 1.0];
        h = [
            h[0] + p * a + r * b,
            h[1] + q * a + s * b,
            h[2] + p * b + r * d,
            h[3] + q * b + s * d,
        ];
        for k in 0..4 {
            plastic_strain[k].set(h[k]);
        }
    }
    let (elastic, [p, q, r, s]) = (principal.hencky(lamina), [h[0] + 1.0, h[1], h[2], h[3] + 1.0]);
    // Metal that has been shortened for good is stiffer for each unit of its first length.
    let shortening = (p * p + q * q + r * r + s * s - 1.0).max(1.0);
    Answer {
        stress: congruent(&elastic.stress, [p, r, q, s]),
        moduli: scaled(&elastic.moduli, shortening),
        ..elastic
    }
}

/// Gᵀ T G, for a G by columns.
#[inline(always)]
fn congruent<S: Simd>(&[xx, yy, xy]: &Vector<S>, [p, q, r, s]: [Floats<S>; 4]) -> Vector<S> {
    let (first, second) = ([xx * p + xy * q, xy * p + yy * q], [xx * r + xy * s, xy * r + yy * s]);
    [p * first[0] + q * first[1], r * second[0] + s * second[1], r * first[0] + s * first[1]]
}

/// A strain along its own axes.
struct Principal<S: Simd> {
    /// The cosine and sine of twice the angle to the axis of most stretch.
    turn: [Floats<S>; 2],
    /// Each squared stretch less 1, the larger first.
    squares: [Floats<S>; 2],
    /// Half the sum of the Hencky strains, and half their difference.
    mean: Floats<S>,
    deviator: Floats<S>,
}

impl<S: Simd> Principal<S> {
    #[inline(always)]
    fn of(&[xx, yy, xy]: &Vector<S>) -> Self {
        let (sum, difference, twice) = (xx + yy, xx - yy, xy * 2.0);
        let radius = (difference * difference + twice * twice + 1e-36).sqrt();
        let squares = [
            (sum + radius).clamp(SQUARES[0], SQUARES[1]),
            (sum - radius).clamp(SQUARES[0], SQUARES[1]),
        ];
        let (most, least, inverse) = (log_1p(squares[0]), log_1p(squares[1]), radius.recip());
        Self {
            turn: [difference * inverse, twice * inverse],
            squares,
            mean: (most + least) * 0.25,
            deviator: (most - least) * 0.25,
        }
    }

    /// The tensor with these axes and these values.
    #[inline(always)]
    fn compose(&self, first: Floats<S>, second: Floats<S>) -> Vector<S> {
        let (mean, half) = ((first + second) * 0.5, (first - second) * 0.5);
        [mean + half * self.turn[0], mean - half * self.turn[0], half * self.turn[1]]
    }

    /// Equation 3.11, in plane stress.
    #[inline(always)]
    fn hencky(&self, lamina: &Lamina) -> Answer<S> {
        let p = self.mean * (lamina.moduli[0] + lamina.coupling);
        let q = self.deviator * (2.0 * lamina.moduli[2]);
        let shortening = (self.squares[1] + 1.0).recip();
        let stiffening = (shortening * shortening * shortening).max(1.0);
        let (simd, [warp, weft, shear]) = (p.simd, lamina.moduli);
        Answer {
            stress: self.compose((p + q) / (self.squares[0] + 1.0), (p - q) * shortening),
            moduli: scaled(&[splat(simd, warp), splat(simd, weft), splat(simd, shear)], stiffening),
            energy: p * self.mean + q * self.deviator,
        }
    }

    /// Returns to von Mises' ellipse, by the shortest way in energy. If any lane had to, gives the
    /// stretch that this took out, less I.
    #[inline(always)]
    fn flow(&mut self, lamina: &Lamina, strength: Floats<S>) -> Option<Vector<S>> {
        let (bulk, shear) = (lamina.moduli[0] + lamina.coupling, 2.0 * lamina.moduli[2]);
        let p = self.mean * (bulk / lamina.yield_stress) / strength;
        let q = self.deviator * (shear / lamina.yield_stress) / strength;
        let (trial, ratio) = ([p * p, q * q * 3.0], bulk / (3.0 * shear));
        let yields = (trial[0] + trial[1]).simd_gt(1.0);
        if !yields.any_true() {
            return None;
        }
        // Newton's method on the inverse of the stress, which is nearly linear in the flow.
        let (mut flow, mut kept) = (splat(p.simd, 0.0), [splat(p.simd, 1.0); 2]);
        for _ in 0..RETURN_ITERATIONS {
            let parts = [trial[0] * kept[0] * kept[0], trial[1] * kept[1] * kept[1]];
            let (squared, slope) =
                (parts[0] + parts[1], parts[0] * kept[0] * ratio + parts[1] * kept[1]);
            flow = yields.select(flow + (squared.sqrt() - 1.0) * squared / slope, flow);
            kept = [(flow * ratio + 1.0).recip(), (flow + 1.0).recip()];
        }
        let (lost_mean, lost_deviator) =
            (self.mean * (kept[0] - 1.0), self.deviator * (kept[1] - 1.0));
        (self.mean, self.deviator) = (self.mean * kept[0], self.deviator * kept[1]);
        self.squares =
            [exp_m1((self.mean + self.deviator) * 2.0), exp_m1((self.mean - self.deviator) * 2.0)];
        Some(self.compose(exp_m1(lost_mean + lost_deviator), exp_m1(lost_mean - lost_deviator)))
    }
}

/// The orthotropic model of Clyde et al. (2017).
#[inline(always)]
fn woven<S: Simd>(lamina: &Lamina, strain: &Vector<S>) -> Answer<S> {
    let coupled =
        [strain[1] * lamina.coupling, strain[0] * lamina.coupling, splat(strain[0].simd, 0.0)];
    let mut response = Answer { stress: coupled, moduli: coupled, energy: coupled[0] * strain[0] };
    let squared_stretch = strain[0].max(strain[1]).max(0.0).mul_add(2.0, 1.0);
    for k in 0..3 {
        // The shear strain stands twice in its tensor.
        let (count, [energy, stress, tangent]) =
            (if k == 2 { 2.0 } else { 1.0 }, fitted(&lamina.fits[k], strain[k]));
        response.stress[k] += stress * (count * lamina.moduli[k]);
        response.moduli[k] =
            tangent.max(1.0) * squared_stretch * squared_stretch * lamina.moduli[k];
        response.energy += energy * (count * count * lamina.moduli[k]);
    }
    response
}

/// η(E²) / 2, and its first two derivatives. Silk's terms are thousands of times their sum, so each
/// is taken less its value at rest, where they add up to 1.
#[inline(always)]
fn fitted<S: Simd>(fit: &Fit, strain: Floats<S>) -> Vector<S> {
    let within = strain.clamp(fit.low, fit.high);
    let (x, past, zero) = (within * within, strain - within, splat(strain.simd, 0.0));
    let (mut eta, mut slope, mut bend) = (zero, zero + 1.0, zero);
    if fit.high > 0.0 {
        let logarithm = log_1p(x);
        for k in 0..3 {
            let (mu, alpha) = (fit.mu[k], fit.alpha[k]);
            let change = exp_m1(logarithm * (alpha - 1.0));
            eta += (change * (x + 1.0) + x) * (mu / alpha);
            slope += change * mu;
            bend += (change + 1.0) * (mu * (alpha - 1.0));
        }
    }
    let (stress, tangent) = (slope * within, slope + bend * x * 2.0 / (x + 1.0));
    [eta * 0.5 + past * (stress + tangent * past * 0.5), stress + tangent * past, tangent]
}
