//! Vectors with an entry for each vertex of the shells and then of the colliders, in f64.
//!
//! They are in the host's memory with either set of stages, since friction and the tracker of near
//! pairs read every step there.

use super::Workspace;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::geometry::random::Random;
use crate::implicit::{Reduction, Vectors};
use crate::linear::{add_scaled, dot};

impl Vectors for Workspace<'_> {
    type Vector = Vec<Vec3>;

    fn zeros(&mut self) -> Vec<Vec3> {
        vec![Vec3::zeros(); self.problem.masses.len()]
    }

    fn random(&mut self) -> Vec<Vec3> {
        let mut random = Random::new(self.problem.world.scene.seed);
        self.problem.masses.iter().map(|_| random.in_cube()).collect()
    }

    fn scaled(&mut self, a: f64, x: &Vec<Vec3>) -> Vec<Vec3> {
        x.iter().map(|x| a * x).collect()
    }

    fn axpy(&mut self, a: f64, x: &Vec<Vec3>, y: &mut Vec<Vec3>) {
        add_scaled(y, a, x);
    }

    fn reduce<const N: usize>(&mut self, wanted: [Reduction<Vec<Vec3>>; N]) -> Result<[f64; N]> {
        // Colliders go where they must, however far that is.
        let shells = self.problem.shell_vertices();
        let mean = |v: &[Vec3]| v[..shells].iter().sum::<Vec3>() / shells as f64;
        let farthest = |v: &[Vec3], from: Vec3| {
            v[..shells].iter().map(|v| (v - from).norm_squared()).fold(0.0, f64::max).sqrt()
        };
        Ok(wanted.map(|reduction| match reduction {
            Reduction::Dot(a, b) => dot(a, b),
            Reduction::SquaredMassNorm(v) => self.problem.squared_mass_norm(v),
            Reduction::Longest(v) => farthest(v, Vec3::zeros()),
            Reduction::Drift(v) => mean(v).norm(),
            Reduction::Spread(v) => farthest(v, mean(v)),
        }))
    }
}
