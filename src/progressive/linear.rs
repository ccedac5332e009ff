//! Which systems are solved by conjugate gradients, and over which meshes.

use super::backend::Backend;
use super::hierarchy::Hierarchy;
use super::problem::Problem;
use crate::linear::multigrid::Parents;
use crate::profile::Device;
use crate::scene::{Bending, LinearSolver};

/// A device keeps the matrix in f32, which will not do where loads strain a shell by less than this.
const LEAST_STRAIN: f64 = 1e-5;
/// Past this ratio, a level is too coarse to help the next.
const GREATEST_RATIO: f64 = 6.0;

pub(super) fn is_iterative(problem: &Problem, backend: &Backend) -> bool {
    let (scene, vertices) = (problem.world.scene, problem.shell_vertices());
    match scene.progressive.linear {
        LinearSolver::Cholesky => false,
        LinearSolver::ConjugateGradients => true,
        LinearSolver::Auto => {
            // The loads of a row of vertices, over the membrane that bears them.
            let strain = problem.load_size * (vertices as f64).sqrt() / problem.rigidity;
            vertices >= backend.iterates_from
                && (backend.device == Device::Cpu || strain >= LEAST_STRAIN)
                && problem.strain_limits.is_empty()
                && scene.shells.iter().all(|shell| shell.material.bending == Bending::Hinge)
        }
    }
}

/// From `level` to the one before, and so on to the coarsest.
pub(super) fn maps(
    hierarchy: &Hierarchy,
    level: usize,
    ratio: f64,
) -> impl Iterator<Item = Vec<Parents>> {
    let map = |coarse: usize| {
        let (refinement, levels) = (&hierarchy.refinements[coarse], &hierarchy.levels[coarse..]);
        let mut parents = vec![Parents::default(); levels[1].labels.len()];
        for (own, &vertex) in (0..).zip(&refinement.vertices) {
            parents[vertex as usize] = Parents::new([own; 3], [1.0, 0.0, 0.0]);
        }
        for split in refinement.colours.iter().flatten() {
            for (vertex, anchor) in split.vertices.into_iter().zip(split.anchors) {
                let ([u, v], corners) = (
                    anchor.along.map(|own| own as f32),
                    levels[0].mesh.triangles[anchor.triangle as usize],
                );
                parents[vertex as usize] = Parents::new(corners, [1.0 - u - v, u, v]);
            }
        }
        parents
    };
    (0..if ratio > GREATEST_RATIO { 0 } else { level }).rev().map(map)
}
