//! The rigid motion of each piece of cloth, which a step's solve gets least right.

use super::collision::Context;
use crate::geometry::{Mat3, Vec3};
use crate::linear::{Freedom, Spring};

pub(super) struct Pieces<'a> {
    context: &'a Context<'a>,
    /// What drag multiplies the masses by.
    inertia: f64,
    pieces: Vec<Piece>,
}

#[derive(Clone, Default)]
struct Piece {
    mass: f64,
    /// Of mass, about the origin.
    moment: Vec3,
    /// The stiffness of the springs that tie it to anything else.
    ties: Mat3,
    is_held: bool,
}

impl<'a> Pieces<'a> {
    pub fn new(
        context: &'a Context,
        inertia: f64,
        freedom: &[Freedom],
        springs: &[Spring],
    ) -> Self {
        let piece_of = |vertex: usize| context.surface.roles[vertex].piece as usize;
        let mut pieces =
            vec![Piece::default(); 1 + (0..freedom.len()).map(piece_of).max().unwrap_or(0)];
        for (k, node) in context.fabric.nodes.iter().enumerate() {
            let piece = &mut pieces[piece_of(k)];
            piece.mass += node.mass;
            piece.moment += node.mass * context.x[k];
            piece.is_held |= freedom[k] != [true; 3];
        }
        for Spring { nodes: [first, .., last], stiffness, .. } in springs {
            let ends = [first, last].map(|&vertex| piece_of(vertex as usize));
            for end in ends.into_iter().filter(|_| ends[0] != ends[1]) {
                pieces.get_mut(end).into_iter().for_each(|piece| piece.ties += stiffness);
            }
        }
        Self { context, inertia, pieces }
    }

    /// Each node that is in a piece which `is_wanted`, with that piece's number.
    fn nodes(&self, is_wanted: fn(&Piece) -> bool) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.context.fabric.nodes.len())
            .map(|k| (k, self.context.surface.roles[k].piece as usize));
        all.filter(move |&(_, piece)| is_wanted(&self.pieces[piece]))
    }

    /// Moves each piece that nothing holds by the momentum that the solve has left over. Conjugate
    /// gradients find that motion last, and a sheet would slide or fall at the wrong rate.
    pub fn keep_momentum(&self, residual: &[Vec3], velocities: &mut [Vec3]) {
        let (loose, mut changes) =
            (|| self.nodes(|piece| !piece.is_held), vec![Vec3::zeros(); self.pieces.len()]);
        loose().for_each(|(k, piece)| changes[piece] += residual[k]);
        for (change, piece) in changes.iter_mut().zip(&self.pieces) {
            *change =
                solve(Mat3::from_diagonal_element(self.inertia * piece.mass) + piece.ties, change);
        }
        loose().for_each(|(k, piece)| velocities[k] += changes[piece]);
    }

    /// Gives each piece in free flight the angular momentum that the `impulses` from outside leave
    /// it. The linearised forces have a little torque of their own.
    pub fn keep_spin(&self, before: &[Vec3], impulses: &[Vec3], velocities: &mut [Vec3]) {
        let flying = || self.nodes(|piece| !piece.is_held && piece.ties == Mat3::zeros());
        let arm = |k: usize, piece: usize| {
            self.context.x[k] - self.pieces[piece].moment / self.pieces[piece].mass
        };
        let mut sums = vec![(Mat3::zeros(), Vec3::zeros()); self.pieces.len()];
        for (k, piece) in flying() {
            let (arm, mass) = (arm(k, piece), self.inertia * self.context.fabric.nodes[k].mass);
            sums[piece].0 +=
                mass * (Mat3::from_diagonal_element(arm.norm_squared()) - arm * arm.transpose());
            sums[piece].1 += arm.cross(&(impulses[k] - mass * (velocities[k] - before[k])));
        }
        let spins = Vec::from_iter(sums.iter().map(|(inertia, lacking)| solve(*inertia, lacking)));
        flying().for_each(|(k, piece)| velocities[k] += spins[piece].cross(&arm(k, piece)));
    }
}

/// Zero for a piece that has no nodes.
fn solve(inertia: Mat3, momentum: &Vec3) -> Vec3 {
    inertia.cholesky().map_or(Vec3::zeros(), |factor| factor.solve(momentum))
}
