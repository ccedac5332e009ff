//! The moments about the edges, on the CPU.

use super::Edges;
use crate::cloth::quad::{Quad, narrow};
use crate::geometry::Vec3;
use crate::parallel;

#[derive(Default)]
pub(in crate::cloth) struct Moments {
    /// About each edge.
    pub about: Vec<Quad>,
    earlier: Vec<Quad>,
    /// For each edge, `D⁻¹ b`, and the rate at which the moment of its hinge in the matrix grows.
    bent: Vec<[Quad; 2]>,
}

impl Moments {
    /// The damped moments at `x` and `v`, and what the matrix's hinges gain in `h` seconds more.
    pub fn find(&mut self, edges: &Edges, x: &[Vec3], v: &[Vec3], h: f64) {
        let (Self { about, earlier, bent }, pace) = (self, edges.sweeps.pace);
        parallel::fill(bent, edges.all.len(), |k| {
            let (edge, [bend, rate]) = (&edges.all[k], edges.all[k].bend(x, v));
            [
                narrow(&(edge.rigidity * (bend + edge.damping * rate))),
                narrow(&(edge.stiffness * rate)),
            ]
        });
        about.clear();
        about.extend(bent.iter().map(|[load, _]| *load * pace));
        earlier.clear();
        earlier.resize(about.len(), Quad::ZERO);
        for &weight in &edges.sweeps.weights {
            parallel::update(earlier, |k, moment| {
                let coupling = &edges.couplings[k];
                let other = |j: usize| about[coupling.edges[j] as usize] * coupling.shares[j];
                let left = bent[k][0] - about[k] - (other(0) + other(1)) - (other(2) + other(3));
                *moment += (about[k] + left * pace - *moment) * weight;
            });
            std::mem::swap(about, earlier);
        }
        about.iter_mut().zip(bent).for_each(|(moment, [_, gain])| *moment += *gain * h as f32);
    }
}
