//! A mesh's positions, with the energy and gradient of each element there.

use rayon::prelude::*;

use super::hinge::Hinge;
use super::scope::{Mask, Scope};
use super::{Elements, Limit};
use crate::geometry::{Vec3, gather};
use crate::parallel::{self, GRAIN};

#[derive(Default)]
pub(super) struct Evaluation {
    pub x: Vec<Vec3>,
    /// Empty if the mesh has none.
    limits: Vec<Limit>,
    /// Whether what follows is of `x` and of these limits.
    is_current: bool,
    membranes: Terms<3>,
    /// Empty if the mesh's bending does not count.
    hinges: Terms<4>,
    /// Of those two.
    gradient: Vec<Vec3>,
}

/// Of the elements with `N` corners.
#[derive(Default)]
struct Terms<const N: usize> {
    energies: Vec<f64>,
    gradients: Vec<[Vec3; N]>,
}

impl<const N: usize> Terms<N> {
    /// Returns the energy of them all.
    fn update(
        &mut self,
        count: usize,
        changed: &Mask,
        term: impl Fn(usize) -> (f64, [Vec3; N]) + Sync,
    ) -> f64 {
        self.energies.resize(count, 0.0);
        self.gradients.resize(count, [Vec3::zeros(); N]);
        let groups = self.energies.par_chunks_mut(GRAIN).zip(self.gradients.par_chunks_mut(GRAIN));
        let sums = groups.enumerate().map(|(group, (energies, gradients))| {
            for k in (0..energies.len()).filter(|k| changed.has(group * GRAIN + k)) {
                (energies[k], gradients[k]) = term(group * GRAIN + k);
            }
            energies.iter().sum()
        });
        sums.collect::<Vec<f64>>().iter().sum()
    }

    fn change(&self, changed: &Mask, energy: impl Fn(usize) -> f64 + Sync) -> f64 {
        parallel::sum(self.energies.len(), |index| {
            if changed.has(index) { energy(index) - self.energies[index] } else { 0.0 }
        })
    }
}

fn limit_of(limits: &[Limit], membrane: usize) -> &Limit {
    limits.get(membrane).unwrap_or(&Limit::NONE)
}

impl Evaluation {
    pub fn limit(&self, membrane: usize) -> &Limit {
        limit_of(&self.limits, membrane)
    }

    pub fn set_limits(&mut self, limits: &[Limit]) {
        limits.clone_into(&mut self.limits);
        self.is_current = false;
    }

    /// For other elements, with no limits. It keeps its memory.
    pub fn start_afresh(&mut self) {
        self.set_limits(&[]);
    }

    /// Returns the energy and the gradient at `x`. The elements must be the same until it starts afresh.
    pub fn move_to(
        &mut self,
        x: Vec<Vec3>,
        elements: &Elements,
        hinges: &[Hinge],
    ) -> (f64, Vec<Vec3>) {
        let scope = if self.is_current { self.scope_of(elements, &x) } else { Scope::default() };
        (self.x, self.is_current) = (x, true);
        let (x, share) = (&self.x, elements.membrane_share);
        let stretching = self.membranes.update(elements.membranes.len(), &scope.membranes, |k| {
            let membrane = &elements.membranes[k];
            membrane.energy_and_gradient(&gather(x, membrane.vertices), limit_of(&self.limits, k))
        });
        let bending = self.hinges.update(hinges.len(), &scope.hinges, |k| {
            hinges[k].energy_and_gradient(&gather(x, hinges[k].vertices))
        });
        self.gradient.resize(x.len(), Vec3::zeros());
        parallel::update(&mut self.gradient, |vertex, sum| {
            if scope.vertices.has(vertex) {
                let by_corner = self.membranes.gradients.as_flattened();
                *sum = share * elements.membrane_corners.sum(vertex, by_corner);
                if !hinges.is_empty() {
                    *sum +=
                        elements.hinge_corners.sum(vertex, self.hinges.gradients.as_flattened());
                }
            }
        });
        (share * stretching + bending, self.gradient.clone())
    }

    /// The energy at `moved`, less that here.
    pub fn change(&self, elements: &Elements, moved: &[Vec3]) -> f64 {
        let scope = self.scope_of(elements, moved);
        let stretching = self.membranes.change(&scope.membranes, |k| {
            let membrane = &elements.membranes[k];
            membrane.energy(&gather(moved, membrane.vertices), self.limit(k))
        });
        let bending = self.hinges.change(&scope.hinges, |k| {
            elements.hinges[k].energy(&gather(moved, elements.hinges[k].vertices))
        });
        elements.membrane_share * stretching + bending
    }

    fn scope_of(&self, elements: &Elements, moved: &[Vec3]) -> Scope {
        Scope::around(elements, |vertex| moved[vertex] != self.x[vertex])
    }
}
