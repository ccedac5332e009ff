//! Stress and plasticity, as in `mpm/materials.wgsl`.

use fearless_simd::prelude::*;

use super::principal::{Principal, dilation, left_strain, left_stretch};
use crate::mpm::lanes::{
    Floats, LANES, Line, Matrix, Vector, dot, exp_m1, load_matrix, log_1p, splat,
};
use crate::mpm::model::{
    CRACK, ELASTIC, MAX_DILATION, METAL, Material, SAND, SNOW, SNOW_HARDENING, SNOW_HARDNESS,
    SNOW_STRAINS, SNOW_VOLUMES, WATER,
};
use crate::mpm::particles::records::Particle;
use crate::parallel::with_token;

/// What a particle remembers of its deformation.
#[derive(Clone, Copy)]
pub(in crate::mpm) struct Deformation<S: Simd> {
    /// The elastic F - I.
    pub strain: Matrix<S>,
    pub history: Floats<S>,
}

pub(in crate::mpm) struct Response<S: Simd> {
    /// Kirchhoff's.
    pub stress: Matrix<S>,
    /// A bound on what λ + 2μ has become.
    pub stiffness: Floats<S>,
    /// 1, or 0 for grains and drops that have parted.
    pub is_whole: Floats<S>,
    pub energy: Floats<S>,
}

impl<S: Simd> Deformation<S> {
    /// F becomes (I + Δt ∇v) F.
    #[inline(always)]
    pub fn advance(&mut self, material: &Material, gradient: &Matrix<S>, dt: f32) {
        if material.kind == WATER {
            self.history += (gradient[0][0] + gradient[1][1] + gradient[2][2]) * dt;
            return;
        }
        let h = self.strain;
        for row in 0..3 {
            for column in 0..3 {
                let rate = gradient[row][column]
                    + dot(&gradient[row], &[h[0][column], h[1][column], h[2][column]]);
                self.strain[row][column] = rate.mul_add(dt, h[row][column]);
            }
        }
    }

    /// Returns it to its yield surface, and finds the stress there. Sand and snow keep only their
    /// stretch, since a rotation has no bearing on an isotropic stress. Metal's turns its surface.
    #[inline(always)]
    pub fn respond(&mut self, simd: S, material: &Material) -> Response<S> {
        let [zero, one] = [splat(simd, 0.0), splat(simd, 1.0)];
        let (mut stiffness, mut is_whole) = (splat(simd, material.lambda + 2.0 * material.mu), one);
        if material.kind == WATER {
            self.history = self.history.min(MAX_DILATION);
            let squeeze = self.history.min(0.0);
            let tension = squeeze * material.lambda;
            let stress = [[tension, zero, zero], [zero, tension, zero], [zero, zero, tension]];
            is_whole = squeeze.simd_lt(0.0).select(one, zero);
            return Response { stress, stiffness, is_whole, energy: tension * squeeze * 0.5 };
        }
        if material.kind == ELASTIC {
            stiffness *= stiffening(&self.strain);
            if let Some(stretch) = left_stretch(&self.strain) {
                let (stress, energy) = corotated_whole(material, &self.strain, &stretch);
                return Response { stress, stiffness, is_whole, energy };
            }
        }
        let principal = Principal::of(simd, &self.strain);
        let mut strains = principal.strains;
        let (stresses, energy) = match material.kind {
            ELASTIC => corotated(material, &strains, one),
            SNOW => {
                let hardness = self.crush_snow(&mut strains);
                stiffness *= hardness * 1.1;
                corotated(material, &strains, hardness)
            }
            _ => {
                let logarithms = self.flow(material, &strains, &mut is_whole);
                strains = [exp_m1(logarithms[0]), exp_m1(logarithms[1]), exp_m1(logarithms[2])];
                hencky(material, &logarithms)
            }
        };
        if material.kind == METAL {
            for k in 0..3 {
                strains[k] =
                    (strains[k] - principal.strains[k]) / (principal.strains[k] + 1.0).max(0.05);
            }
            self.advance(material, &principal.compose(&strains), 1.0);
        } else if material.kind != ELASTIC {
            self.strain = principal.compose(&strains);
        }
        Response { stress: principal.compose(&stresses), stiffness, is_whole, energy }
    }

    /// Clamps the stretches, and returns how much harder that has made it (Stomakhin et al. 2013).
    #[inline(always)]
    fn crush_snow(&mut self, strains: &mut Vector<S>) -> Floats<S> {
        let trial = volume_change(strains).max(-0.95);
        for k in 0..3 {
            strains[k] = strains[k].clamp(SNOW_STRAINS[0], SNOW_STRAINS[1]);
        }
        let kept = volume_change(strains);
        let lost = log_1p((trial - kept) / (kept + 1.0));
        self.history = (self.history + lost).clamp(SNOW_VOLUMES[0], SNOW_VOLUMES[1]);
        let exponent = exp_m1(self.history) * -SNOW_HARDENING;
        exp_m1(exponent.clamp(SNOW_HARDNESS[0], SNOW_HARDNESS[1])) + 1.0
    }

    /// The Hencky strains within von Mises' cylinder, or within Drucker and Prager's cone. Sand that
    /// has parted must close up again before it bears a load (Tampubolon et al. 2017).
    #[inline(always)]
    fn flow(
        &mut self,
        material: &Material,
        strains: &Vector<S>,
        is_whole: &mut Floats<S>,
    ) -> Vector<S> {
        let (mut deviator, zero) = (*strains, splat(is_whole.simd, 0.0));
        for k in 0..3 {
            deviator[k] = log_1p(strains[k].clamp(-0.95, 20.0));
        }
        let mut trace = deviator[0] + deviator[1] + deviator[2];
        for k in 0..3 {
            deviator[k] -= trace * (1.0 / 3.0);
        }
        let size = (dot(&deviator, &deviator) + 1e-30).sqrt();
        let radius = if material.kind == SAND {
            let bond = self.history.mul_add(-1.0 / CRACK, 1.0).clamp(0.0, 1.0);
            let (whole, most) = (trace + self.history, bond * material.tension);
            (self.history, trace) = ((whole - most).clamp(0.0, MAX_DILATION), whole.min(most));
            *is_whole = whole.simd_lt(most).select(*is_whole, zero);
            trace.mul_add(-material.yield_strain, bond * material.cohesion).max(0.0)
        } else {
            self.history +=
                (size - self.history - material.yield_strain).max(0.0) * material.hardening;
            self.history + material.yield_strain
        };
        let kept = (radius / size).min(1.0);
        for k in 0..3 {
            deviator[k] = deviator[k].mul_add(kept, trace * (1.0 / 3.0));
        }
        deviator
    }
}

#[inline(always)]
fn volume_change<S: Simd>([a, b, c]: &Vector<S>) -> Floats<S> {
    let area = a.mul_add(*b, *a + *b);
    area.mul_add(*c, area + *c)
}

/// ψ = μ Σ (σ - 1)² + ½ λ (J - 1)²: its principal Kirchhoff stresses, and itself.
#[inline(always)]
fn corotated<S: Simd>(
    material: &Material,
    strains: &Vector<S>,
    hardness: Floats<S>,
) -> (Vector<S>, Floats<S>) {
    let (mu, lambda, change) =
        (hardness * material.mu, hardness * material.lambda, volume_change(strains));
    let mut stresses = *strains;
    for k in 0..3 {
        let shear = strains[k].mul_add(strains[k], strains[k]) * 2.0;
        stresses[k] = mu.mul_add(shear, lambda * change.mul_add(change, change));
    }
    (stresses, mu * dot(strains, strains) + lambda * change * change * 0.5)
}

/// The same as a whole matrix, 2μ (F Fᵀ - V) + λ J (J - 1), from V - I.
#[inline(always)]
fn corotated_whole<S: Simd>(
    material: &Material,
    h: &Matrix<S>,
    stretch: &[Vector<S>; 2],
) -> (Matrix<S>, Floats<S>) {
    let (strain, change, mut stress) = (left_strain(h), dilation(h), *h);
    for k in 0..3 {
        let (p, q) = ((k + 1) % 3, (k + 2) % 3);
        stress[k][k] = (strain[0][k] - stretch[0][k])
            .mul_add(2.0 * material.mu, change.mul_add(change, change) * material.lambda);
        stress[p][q] = (strain[1][k] - stretch[1][k]) * (2.0 * material.mu);
        stress[q][p] = stress[p][q];
    }
    let squared = dot(&stretch[1], &stretch[1]).mul_add(2.0, dot(&stretch[0], &stretch[0]));
    (stress, squared * material.mu + change * change * (0.5 * material.lambda))
}

/// The principal stresses and the energy of ψ = μ Σ ε² + ½ λ (Σ ε)².
#[inline(always)]
fn hencky<S: Simd>(material: &Material, logarithms: &Vector<S>) -> (Vector<S>, Floats<S>) {
    let (mut stresses, trace) = (*logarithms, logarithms[0] + logarithms[1] + logarithms[2]);
    for k in 0..3 {
        stresses[k] = logarithms[k].mul_add(2.0 * material.mu, trace * material.lambda);
    }
    (stresses, dot(&stresses, logarithms) * 0.5)
}

/// A bound on how much stiffer a corotated solid is at this strain than at rest.
#[inline(always)]
pub(in crate::mpm) fn stiffening<S: Simd>(strain: &Matrix<S>) -> Floats<S> {
    let ([diagonal, off], volume) = (left_strain(strain), dilation(strain) + 1.0);
    let size = dot(&off, &off).mul_add(2.0, dot(&diagonal, &diagonal)).sqrt();
    size.mul_add(2.0, 1.0).max(volume * volume.mul_sub(2.0, 1.0))
}

/// Adds `scale` times the stress that linear elasticity gives to a displacement gradient.
#[inline(always)]
pub(in crate::mpm) fn add_linear_stress<S: Simd>(
    stress: &mut Matrix<S>,
    material: &Material,
    gradient: &Matrix<S>,
    scale: Floats<S>,
) {
    let tension = (gradient[0][0] + gradient[1][1] + gradient[2][2]) * scale * material.lambda;
    for row in 0..3 {
        for column in 0..3 {
            stress[row][column] +=
                (gradient[row][column] + gradient[column][row]) * (scale * material.mu);
        }
        stress[row][row] += tension;
    }
}

/// Adds the stress of a Newtonian liquid.
#[inline(always)]
pub(super) fn add_viscous_stress<S: Simd>(
    stress: &mut Matrix<S>,
    viscosity: f32,
    gradient: &Matrix<S>,
) {
    for row in 0..3 {
        for column in 0..3 {
            stress[row][column] += (gradient[row][column] + gradient[column][row]) * viscosity;
        }
    }
}

/// A particle's Cauchy stress and its energy, in the units of its material.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::mpm) struct Stress {
    pub pressure: f32,
    pub von_mises: f32,
    pub energy: f32,
    pub stiffness: f32,
}

pub(in crate::mpm) fn stresses(
    material: &Material,
    particles: [&Particle; LANES],
) -> [Stress; LANES] {
    let line =
        |word: &dyn Fn(&Particle) -> f32| Line(particles.map(|particle| word(particle).to_bits()));
    let strain: [Line; 9] =
        std::array::from_fn(|k| line(&|particle| particle.strain[k / 3][k % 3]));
    let history = line(&|particle| particle.history);
    let [pressure, von_mises, energy, stiffness] = with_token!(simd => {
        let mut deformation = Deformation { strain: load_matrix(simd, &strain), history: history.floats(simd) };
        let Response { stress: s, stiffness, energy, .. } = deformation.respond(simd, material);
        let [elastic, other] = [dilation(&deformation.strain) + 1.0, exp_m1(deformation.history.max(-4.0)) + 1.0];
        let volume = match material.kind {
            WATER => other,
            METAL => elastic,
            _ => elastic * other,
        };
        let [pressure, von_mises] = pressure_and_von_mises(&s, volume, stiffness);
        [pressure.to_array(), von_mises.to_array(), energy.to_array(), stiffness.to_array()]
    });
    std::array::from_fn(|k| Stress {
        pressure: pressure[k],
        von_mises: von_mises[k],
        energy: energy[k],
        stiffness: stiffness[k],
    })
}

/// Of Cauchy's stress, from Kirchhoff's. The norm is taken in units of `size`, so that the squares
/// cannot overflow.
#[inline(always)]
pub(in crate::mpm) fn pressure_and_von_mises<S: Simd>(
    s: &Matrix<S>,
    volume: Floats<S>,
    size: Floats<S>,
) -> [Floats<S>; 2] {
    let gaps = [s[0][0] - s[1][1], s[1][1] - s[2][2], s[2][2] - s[0][0]];
    let (shears, per_volume) = ([s[0][1], s[1][2], s[2][0]], volume.abs().max(1e-3).recip());
    let (mut squared, unit) = (splat(size.simd, 0.0), size.max(1e-30).recip());
    for k in 0..3 {
        let [gap, shear] = [gaps[k] * unit, shears[k] * unit];
        squared += gap * gap * 0.5 + shear * shear * 3.0;
    }
    [(s[0][0] + s[1][1] + s[2][2]) * per_volume * (-1.0 / 3.0), squared.sqrt() * size * per_volume]
}
