//! The barrier of codimensional IPC (Li, Kaufman and Jiang 2021), with its edge-edge mollifier.
//!
//! A pair at distance d, with offset ξ and reach r, has the energy `-κ (1 - u)² ln u`, where
//! `u = (d² - ξ²) / (r² - ξ²)` runs from 0 at the offset to 1 at the reach.

use serde::{Deserialize, Serialize};

use super::{Kind, Pair, Surface};
use crate::geometry::{Mat3, Vec3, gather};
use crate::linear::Spring;
use crate::parallel;

/// Edges fade out where the squared sine of their angle is below this.
pub(super) const PARALLEL: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Barrier {
    /// In newtons: κ is this times the pair's contact distance. A pair two thirds of that distance
    /// apart pushes with about twice this force.
    pub force: f64,
    /// The share of the offsets that is in force, from 0 to 1. The reach is always the whole.
    pub inflation: f64,
}

/// A pair within reach.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Contact {
    pub pair: Pair,
    /// `Σ weights[k] x[k]` is `distance × normal`.
    pub weights: [f64; 4],
    pub normal: Vec3,
    pub distance: f64,
    pub energy: f64,
    /// Minus the energy's slope by the distance, and its curvature.
    pub force: f64,
    pub stiffness: f64,
    /// The mollifier, which the three above include: 1 except for nearly parallel edges.
    pub fade: f64,
    /// The energy's slope, through the mollifier, by the squared cross product of the edges.
    pub alignment: f64,
}

/// The energy of one pair as a function of its distance alone.
#[derive(Debug, Clone, Copy)]
pub(super) struct Potential {
    pub offset: f64,
    pub reach: f64,
    kappa: f64,
}

impl Potential {
    #[inline(always)]
    fn span(&self) -> f64 {
        (self.reach - self.offset) * (self.reach + self.offset)
    }

    #[inline(always)]
    fn fraction(&self, distance: f64) -> f64 {
        ((distance - self.offset) * (distance + self.offset) / self.span()).clamp(0.0, 1.0)
    }

    /// The energy, minus its slope, and its curvature.
    #[inline(always)]
    pub fn at(&self, distance: f64) -> [f64; 3] {
        let u = self.fraction(distance);
        let (v, log, rate) = (1.0 - u, u.ln(), 2.0 * distance / self.span());
        let push = v * (v / u - 2.0 * log);
        let curvature = (v / u) * (4.0 + v / u) - 2.0 * log;
        let stiffness = (curvature * rate * rate - push * 2.0 / self.span()).max(0.0);
        [-v * v * log, push * rate, stiffness].map(|value| self.kappa * value)
    }
}

impl Barrier {
    #[inline(always)]
    pub(super) fn potential(&self, pair: &Pair, surface: &Surface) -> Potential {
        Potential {
            offset: self.inflation * pair.offset(surface),
            reach: pair.reach(surface),
            kappa: self.force * f64::from(pair.scale) * surface.distance,
        }
    }

    /// `x` are the pair's four positions. The energy is infinite at and below the offset.
    #[inline(always)]
    pub(super) fn contact(&self, pair: &Pair, surface: &Surface, x: &[Vec3; 4]) -> Option<Contact> {
        let (closest, potential) = (pair.kind.closest(x), self.potential(pair, surface));
        let squared = closest.separation.norm_squared();
        if squared >= potential.reach * potential.reach {
            return None;
        }
        let distance = squared.sqrt();
        let [energy, force, stiffness] = potential.at(distance);
        let (fade, slope) = mollifier(pair, surface, x);
        Some(Contact {
            pair: *pair,
            weights: closest.weights,
            normal: closest.separation / distance,
            distance,
            energy: if energy.is_finite() { fade * energy } else { f64::INFINITY },
            force: fade * force,
            stiffness: fade * stiffness,
            fade,
            alignment: slope * energy,
        })
    }
}

/// `c (2 - c)` with `c = |a × b|² / threshold` below 1, and its slope by `|a × b|²`.
#[inline(always)]
pub(super) fn mollifier(pair: &Pair, surface: &Surface, x: &[Vec3; 4]) -> (f64, f64) {
    if pair.kind != Kind::EdgeEdge {
        return (1.0, 0.0);
    }
    let rest = gather(&surface.rest, pair.vertices);
    let threshold =
        PARALLEL * (rest[1] - rest[0]).norm_squared() * (rest[3] - rest[2]).norm_squared();
    let c = (x[1] - x[0]).cross(&(x[3] - x[2])).norm_squared() / threshold;
    if c < 1.0 { (c * (2.0 - c), 2.0 * (1.0 - c) / threshold) } else { (1.0, 0.0) }
}

/// The barrier's projected Hessian: a spring for each contact, in order, and then the aligning ones.
pub(crate) fn springs(contacts: &[Contact], x: &[Vec3]) -> Vec<Spring> {
    let mut springs = parallel::map(contacts.len(), |index| contacts[index].spring());
    springs.extend(contacts.iter().filter_map(|contact| contact.aligning_spring(x)));
    springs
}

impl Contact {
    /// How much of the contact distance is left between the offsets in force.
    pub fn relative_gap(&self, surface: &Surface, inflation: f64) -> f64 {
        let offset = inflation * self.pair.offset(surface);
        (self.distance - offset) / (f64::from(self.pair.scale) * surface.distance)
    }

    pub fn add_gradient(&self, x: &[Vec3], gradient: &mut [Vec3]) {
        let vertices = self.pair.vertices;
        for (vertex, weight) in vertices.into_iter().zip(self.weights) {
            gradient[vertex as usize] -= weight * self.force * self.normal;
        }
        if self.alignment > 0.0 {
            let x = gather(x, vertices);
            let (a, b) = (x[1] - x[0], x[3] - x[2]);
            let cross = 2.0 * self.alignment * a.cross(&b);
            let (on_a, on_b) = (b.cross(&cross), cross.cross(&a));
            for (vertex, part) in vertices.into_iter().zip([-on_a, on_a, -on_b, on_b]) {
                gradient[vertex as usize] += part;
            }
        }
    }

    /// The projected Hessian along the normal. The curvature of the distance is left out: it is
    /// smaller by the gap over the edge length.
    pub fn spring(&self) -> Spring {
        let stiffness = self.stiffness * self.normal * self.normal.transpose();
        Spring { nodes: self.pair.vertices, weights: self.weights, stiffness }
    }

    /// The rest of it, for mollified edges: what resists their turning away from parallel.
    pub fn aligning_spring(&self, x: &[Vec3]) -> Option<Spring> {
        (self.alignment > 0.0).then(|| {
            let x = gather(x, self.pair.vertices);
            let (a, b) = (x[1] - x[0], x[3] - x[2]);
            let ratio = a.dot(&b) / b.norm_squared();
            let across = Mat3::identity() * b.norm_squared() - b * b.transpose();
            let (weights, stiffness) = ([-1.0, 1.0, ratio, -ratio], 2.0 * self.alignment * across);
            Spring { nodes: self.pair.vertices, weights, stiffness }
        })
    }
}
