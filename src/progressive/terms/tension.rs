//! Damps Newton's method where it overreaches, and only there. This term has a Hessian and no energy.
//!
//! A step that turns an edge also stretches it, which the quadratic model does not see. That goes
//! wrong in a few places at a time, where a wrinkle is about to snap, and more damping would slow
//! the whole shell for their sake. Instead each edge remembers the tension that recent steps put in
//! it by surprise, and the Hessian gains the geometric stiffness of a string under that tension.

use super::Vector;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::implicit::{Evaluation, Iterate, Move, Term};
use crate::parallel;
use crate::progressive::accelerations::Acceleration;
use crate::progressive::workspace::Workspace;

/// What is left of the added stiffness after an iteration.
const MEMORY: f64 = 0.5;

#[derive(Default)]
pub(in crate::progressive) struct EdgeTension {
    /// For each of the system's edges, a stiffness in every direction.
    added: Vec<f64>,
}

impl Term<Workspace<'_>> for EdgeTension {
    fn begin(&mut self, workspace: &mut Workspace) -> Result<()> {
        self.added.resize(workspace.system.edges.len(), 0.0);
        Ok(())
    }

    fn add_gradient(
        &mut self,
        _: &mut Workspace,
        _: &Iterate<Vector>,
        _: &mut Vector,
    ) -> Result<Evaluation> {
        Ok(Evaluation::default())
    }

    fn add_hessian(&mut self, workspace: &mut Workspace, _: &Vector) -> Result<()> {
        workspace.system.ties.iter_mut().zip(&self.added).for_each(|(tie, added)| *tie += added);
        Ok(())
    }

    fn energy_change(&mut self, _: &mut Workspace, _: &Vector, _: &Vector) -> Result<f64> {
        Ok(0.0)
    }

    fn accept(&mut self, workspace: &mut Workspace, x: &Vector, taken: &Move<Vector>) {
        if !workspace.problem.world.switches.has(Acceleration::EdgeTension) {
            return;
        }
        let edges = &workspace.system.edges;
        parallel::update(&mut self.added, |index, added| {
            let [from, to] = edges[index].ends.map(|end| end as usize);
            let along = |values: &[Vec3]| values[from] - values[to];
            let (span, moved) = (along(x), along(taken.step));
            let unforeseen = span.dot(&(moved - taken.length * along(taken.newton)))
                + moved.norm_squared() / 2.0;
            let strain = (unforeseen / span.norm_squared()).abs().min(1.0);
            *added = (MEMORY * *added).max(edges[index].stiffness * strain);
        });
    }
}
