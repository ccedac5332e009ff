//! Takes held vertices to their targets no faster than the shells can get out of the way, and tells
//! when they cannot get there.

use super::{Balance, Ending, Newton};
use crate::contact::Contact;
use crate::geometry::Vec3;

/// Held vertices wait while a gap or a stretch has less than this share of its barrier's range left.
const LEAST_ROOM: f64 = 0.02;
/// A jam is put down to a stretch limit if less than this share of its range is left.
const NEAR_LIMIT: f64 = 0.25;
/// Iterations with next to no headway before the drive is jammed.
const PATIENCE: usize = 60;

/// The last time that what is left to do shrank by a hundredth.
#[derive(Default)]
pub(super) struct Headway {
    /// The longest way to a target, the share of the offsets not in force, and the limits' excess.
    left: Option<[f64; 3]>,
    iteration: usize,
}

/// Where a solve that failed is worst off.
pub(in crate::progressive) struct Trouble {
    pub vertex: usize,
    /// Whether it is at or past its stretch limit, and if not the vertices of what presses on it.
    pub is_limited: bool,
    pub pressing: Vec<usize>,
    /// The holder that is farthest from its target, and how far.
    pub holder: Option<(u32, f64)>,
    pub largest_stretch: f64,
}

impl Newton<'_> {
    /// The moves of the held vertices in the next step.
    pub(super) fn drive(&self) -> Vec<Vec3> {
        let mut moves = vec![Vec3::zeros(); self.state.x.len()];
        if self.tightest.min(self.limits.tightest.0) >= LEAST_ROOM {
            self.problem.shortfalls(&self.state.x).for_each(|(vertex, way)| moves[vertex] = way);
        }
        moves
    }

    fn farthest(&self) -> Option<(usize, Vec3)> {
        let astray =
            self.problem.shortfalls(&self.state.x).filter(|(_, way)| *way != Vec3::zeros());
        astray.max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))
    }

    /// Whether the offsets and limits are in force, and the held vertices where they belong.
    pub(super) fn is_whole(&self) -> bool {
        self.left_to_do() == [0.0; 3] && self.limits.is_uniform(self.state.limit_stiffness)
    }

    fn left_to_do(&self) -> [f64; 3] {
        let way = self.farthest().map_or(0.0, |(_, way)| way.norm());
        [way, self.problem.inflation - self.state.barrier.inflation, self.limits.excess()]
    }

    pub(super) fn note_headway(&mut self) {
        let now = self.left_to_do();
        let has_gained =
            self.headway.left.is_none_or(|before| (0..3).any(|k| now[k] < 0.99 * before[k]));
        if has_gained || now == [0.0; 3] {
            self.headway = Headway { left: Some(now), iteration: self.iterations };
        }
    }

    pub(super) fn is_jammed(&self, is_stalled: bool) -> bool {
        self.left_to_do() != [0.0; 3]
            && (is_stalled || self.iterations - self.headway.iteration >= PATIENCE)
    }

    pub(super) fn stray_vertex(&self) -> Option<usize> {
        let arena = &self.problem.arena;
        self.state.x.iter().position(|point| point.sup(&arena.min).inf(&arena.max) != *point)
    }

    pub fn trouble(&self, ending: Ending, balance: &Balance) -> Trouble {
        let (problem, inflation) = (self.problem, self.state.barrier.inflation);
        let holder = self.farthest().and_then(|(vertex, way)| {
            Some((problem.holds[vertex].holders[way.iamax()]?, way.norm()))
        });
        let unbalanced = |&vertex: &usize| {
            (0..3)
                .filter(|&axis| problem.freedom[vertex][axis])
                .map(|axis| balance.gradient[vertex][axis].abs())
                .sum::<f64>()
        };
        let most_unbalanced =
            (0..problem.shell_vertices()).max_by(|a, b| unbalanced(a).total_cmp(&unbalanced(b)));
        let mut trouble = Trouble {
            vertex: self.stray_vertex().or(most_unbalanced).unwrap_or(0),
            is_limited: false,
            pressing: vec![],
            largest_stretch: 1.0
                + problem.model.own.largest_strains(&self.state.x).into_iter().fold(0.0, f64::max),
            holder,
        };
        if ending != Ending::Jammed {
            return trouble;
        }
        let is_limited = self.limits.excess() > 0.0 || self.limits.tightest.0 < NEAR_LIMIT;
        if let Some(corner) =
            problem.model.own.first_corners().nth(self.limits.worst()).filter(|_| is_limited)
        {
            return Trouble { vertex: corner as usize, is_limited, ..trouble };
        }
        // Both sides of a squeeze are about as tight.
        let gap_of = |contact: &Contact| contact.relative_gap(&problem.surface, inflation);
        let tightest = balance.contacts.iter().map(gap_of).fold(1.0, f64::min);
        for contact in &balance.contacts {
            let (gap, [a, .., b]) = (gap_of(contact), contact.pair.vertices);
            let (shell, other) = (a.min(b) as usize, a.max(b) as usize);
            if gap == tightest {
                trouble.vertex = shell;
            }
            if gap <= 10.0 * tightest {
                trouble.pressing.push(other);
            }
        }
        trouble
    }
}
