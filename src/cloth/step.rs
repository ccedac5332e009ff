//! One step of time: section 3 of the paper, but for the adaptation.

use super::backend::Backend;
use super::collision::{Context, Repulsions};
use super::pieces::Pieces;
use super::stages::{Solution, Start, System};
use crate::contact::Pair;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::{Freedom, add_scaled};

/// The most linear solves in which to find which contacts press.
const ROUNDS: usize = 3;
/// The error that a solve may leave in the velocities, over what the loads add to them in a step.
/// With ten times as much, a stiff cantilever never came to rest.
const ERROR: f64 = 0.003;
/// Or this share of the squared error that it began with.
const SHARE: f64 = 3e-4;
/// In m/s². Loads that would give more are held by the cloth's stiffness, and loosen nothing.
const MOST_ACCELERATION: f64 = 10.0;

/// Velocities of the nodes, and then of the obstacles.
pub(super) struct Stepped {
    /// Those that carry the vertices to the end of the step.
    pub mean: Vec<Vec3>,
    pub last: Vec<Vec3>,
    /// On each collider, and then on each pin.
    pub impulses: Vec<Vec3>,
    /// Of the loads, pins and colliders, with what each takes from a vertex counted as given.
    pub work: f64,
    pub has_converged: bool,
}

pub(super) enum Setback {
    Pinched(Pair),
    /// At this node.
    BlownUp(u32),
}

/// `start` has the nodes' velocities, and then the obstacles' for this step. In `expected` the
/// held components are those of this step too, and the free ones a guess.
pub(super) fn step(
    context: &Context,
    backend: &mut Backend,
    forces: &[Vec3],
    start: &Start,
    expected: Vec<Vec3>,
) -> Result<std::result::Result<Stepped, Setback>> {
    let (mut implicit, before) = (Implicit::new(context, forces, start.v), start.v);
    backend.cloth.assemble(start)?;
    let mut repulsions = Repulsions::find(context, &mut backend.contact, before, &expected)?;
    let mut solved = implicit.solve(backend, &repulsions, &expected)?;
    for _ in 1..ROUNDS {
        if !repulsions.correct(&solved.velocities) {
            break;
        }
        solved = implicit.solve(backend, &repulsions, &solved.velocities)?;
    }
    if let Some(node) = solved.wild_node() {
        return Ok(Err(Setback::BlownUp(node)));
    }

    let scene = &context.drive.scene;
    let mut impulses = vec![Vec3::zeros(); scene.colliders.len() + scene.pins().count()];
    let mut mean = solved.velocities.clone();
    if let Some(pair) = context.resolve(&mut backend.contact, &mut mean, &mut impulses)? {
        return Ok(Err(Setback::Pinched(pair)));
    }
    // The collisions have struck single vertices. The final velocities are the whole sheet's answer.
    if mean != solved.velocities {
        for (k, node) in context.fabric.nodes.iter().enumerate() {
            implicit.impulses[k] += node.mass * (mean[k] - solved.velocities[k]);
        }
        solved = implicit.solve(backend, &repulsions, &solved.velocities)?;
    }
    if let Some(node) = solved.wild_node() {
        return Ok(Err(Setback::BlownUp(node)));
    }

    (0..).zip(&solved.residual).for_each(|(node, left)| context.support(node, left, &mut impulses));
    let work_on = |k: usize| {
        let held = Vec3::from(context.holders[k].map(|holder| f64::from(holder.is_some())));
        (context.h * forces[k] - solved.residual[k].component_mul(&held)).dot(&mean[k]).abs()
    };
    let mut work: f64 = (0..forces.len()).map(work_on).sum();
    repulsions.impulses(&solved.velocities, |vertex, impulse| {
        if vertex as usize >= forces.len() {
            context.support(vertex, &impulse, &mut impulses);
            work += impulse.dot(&mean[vertex as usize]).abs();
        }
    });
    let Solved { velocities: last, has_converged, .. } = solved;
    Ok(Ok(Stepped { mean, last, impulses, work, has_converged }))
}

/// The parts of the linear system that the host gives.
struct Implicit<'a> {
    context: &'a Context<'a>,
    before: &'a [Vec3],
    /// From outside, on each node.
    impulses: Vec<Vec3>,
    freedom: Vec<Freedom>,
    inertia: f64,
    negligible: f64,
}

struct Solved {
    velocities: Vec<Vec3>,
    residual: Vec<Vec3>,
    has_converged: bool,
}

impl Solved {
    fn wild_node(&self) -> Option<u32> {
        let is_sound = |v: &Vec3| v.norm_squared() < 1e24;
        self.velocities.iter().position(|v| !is_sound(v)).map(|node| node as u32)
    }
}

impl<'a> Implicit<'a> {
    fn new(context: &'a Context, forces: &[Vec3], before: &'a [Vec3]) -> Self {
        let (nodes, h, drag) = (&context.fabric.nodes, context.h, context.drive.scene.drag);
        let mass: f64 = nodes.iter().map(|node| node.mass).sum();
        let acceleration =
            (forces.iter().map(Vec3::norm).sum::<f64>() / mass).min(MOST_ACCELERATION);
        let impulse = |k: usize| h * (forces[k] - drag * nodes[k].mass * before[k]);
        Self {
            context,
            before,
            impulses: (0..nodes.len()).map(impulse).collect(),
            freedom: context
                .holders
                .iter()
                .map(|holders| holders.map(|holder| holder.is_none()))
                .collect(),
            inertia: 1.0 + h * drag,
            negligible: mass * (ERROR * h * acceleration).powi(2),
        }
    }

    fn solve(
        &self,
        backend: &mut Backend,
        repulsions: &Repulsions,
        guess: &[Vec3],
    ) -> Result<Solved> {
        let (springs, mut impulses) = (repulsions.springs(), self.impulses.clone());
        repulsions.impulses(self.before, |vertex, impulse| {
            impulses.get_mut(vertex as usize).into_iter().for_each(|sum| *sum += impulse);
        });
        let change = Vec::from_iter((0..impulses.len()).map(|k| guess[k] - self.before[k]));
        let Solution { change, residual, has_converged, progress } =
            backend.cloth.solve(&System {
                inertia: self.inertia,
                springs: &springs,
                impulses: &impulses,
                freedom: &self.freedom,
                guess: &change,
                negligible: self.negligible,
                share: SHARE,
            })?;
        backend.iterations += progress.iterations();
        let mut velocities = self.before.to_vec();
        add_scaled(&mut velocities, 1.0, &change);
        let pieces = Pieces::new(self.context, self.inertia, &self.freedom, &springs);
        pieces.keep_momentum(&residual, &mut velocities);
        pieces.keep_spin(self.before, &self.impulses, &mut velocities);
        // Rounding in the solve must not move a pin.
        for (k, freedom) in self.freedom.iter().enumerate() {
            (0..3)
                .filter(|&axis| !freedom[axis])
                .for_each(|axis| velocities[k][axis] = guess[k][axis]);
        }
        Ok(Solved { velocities, residual, has_converged })
    }
}
