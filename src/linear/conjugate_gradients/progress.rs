//! When a solve is to stop, and how far it has come.

use crate::gpu::shared;

/// The iterations whose gains a back end keeps. A solve that stops by its energy looks that often.
pub(super) const HISTORY: usize = 16;
/// The fewest iterations whose gains stand for the error that is left.
const LEAST_WINDOW: usize = 6;

#[derive(Clone, Copy)]
pub(crate) enum Stop {
    Residual(Tolerance),
    /// At the error that the last solve of this system aimed for.
    AsBefore,
    /// When the error eᵀ A e is `negligible`, or this `share` of what it was at first. Each iteration
    /// takes α ρ from it (Hestenes and Stiefel 1952), and what the latest took stands for what is
    /// left. That suits a system whose residual is mostly in stiff modes, which hardly move.
    Energy {
        negligible: f64,
        share: f64,
    },
}

shared! {
    /// Shares of a norm, whose square is the error.
    pub(crate) struct Tolerance {
        /// Of the first residual.
        pub relative: f32,
        /// Of the system's scale: it never asks for less than the first, and never leaves more than
        /// the second, unless that is 0.
        pub floor: f32,
        pub ceiling: f32,
    }

    /// What the host reads of a solve.
    pub(super) struct Status {
        pub iterations: u32,
        /// An [`Ending`], or 0 while it goes on.
        pub ending: u32,
        /// α ρ of the latest iterations, by their number modulo `HISTORY`.
        pub gains: [f32; HISTORY],
        /// The sum of all of them, over the error that it aims for.
        pub correction: f32,
    }
}

impl Stop {
    pub fn relative(share: f64) -> Self {
        Self::Residual(Tolerance { relative: share as f32, ..Tolerance::default() })
    }

    /// None if the goal is to stay.
    pub(super) fn tolerance(self) -> Option<Tolerance> {
        match self {
            Self::Residual(tolerance) => Some(tolerance),
            Self::AsBefore => None,
            Self::Energy { .. } => Some(Tolerance::default()),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    Converged = 1,
    /// The operator or the preconditioner has proved not to be positive definite.
    NotPositive,
    NotFinite,
}

#[derive(Debug, Default)]
pub(crate) struct Progress {
    iterations: usize,
    /// None if it has only run out of iterations.
    pub ending: Option<Ending>,
    /// δᵀ A δ for the change δ that it has made, over the error that it aims for.
    pub correction: f32,
    /// If it stops by its energy, the sums of the gains so far.
    gained: Vec<f64>,
}

impl Progress {
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    pub fn has_converged(&self) -> bool {
        self.ending == Some(Ending::Converged)
    }

    /// What each of the first few iterations gained, which depends on the preconditioner.
    pub fn first_gains(&self) -> [f64; LEAST_WINDOW] {
        let after = |count: usize| self.gained.iter().take(count).next_back().unwrap_or(&0.0);
        std::array::from_fn(|k| after(k + 1) - after(k))
    }

    pub(super) fn note(&mut self, status: &Status, stop: Stop) {
        let endings = [Ending::Converged, Ending::NotPositive, Ending::NotFinite];
        self.ending = endings.into_iter().find(|&ending| ending as u32 == status.ending);
        (self.iterations, self.correction) = (status.iterations as usize, status.correction);
        let Stop::Energy { negligible, share } = stop else { return };
        for iteration in (self.gained.len()..self.iterations).take(HISTORY) {
            let gain = f64::from(status.gains[iteration % HISTORY]);
            self.gained.push(self.gained.last().unwrap_or(&0.0) + gain);
        }
        let window = LEAST_WINDOW.max(self.gained.len() / 4);
        if let Some(&[before, .., all]) =
            self.gained.len().checked_sub(window + 1).map(|first| &self.gained[first..])
            && all - before <= negligible.max(share * all)
        {
            self.ending = Some(Ending::Converged);
        }
    }
}
