//! Which pins and loads a vertex belongs to. A new vertex belongs to those that all its parents do.

use serde::{Deserialize, Serialize};

/// Sets of selections, in rising order. All the scene's pins are counted first, then its loads.
/// Group 0 is the empty set.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::cloth) struct Groups(Vec<Vec<u32>>);

impl Groups {
    pub(super) fn new() -> Self {
        Self(vec![vec![]])
    }

    pub fn selections(&self, group: u32) -> &[u32] {
        &self.0[group as usize]
    }

    /// `group` with a selection that is later than any in it, or in any other group.
    pub(super) fn extended(&mut self, group: u32, selection: u32) -> u32 {
        self.0.push([self.selections(group), &[selection]].concat());
        self.0.len() as u32 - 1
    }

    pub(super) fn common(&mut self, one: u32, other: u32) -> u32 {
        if one == other || one == 0 || other == 0 {
            return one.min(other);
        }
        let mut set = self.selections(one).to_vec();
        set.retain(|selection| self.selections(other).contains(selection));
        let known = self.0.iter().position(|known| *known == set);
        known.unwrap_or_else(|| {
            self.0.push(set);
            self.0.len() - 1
        }) as u32
    }

    /// Whether a selection holds both ends of an edge, but not both of the corners beside it.
    pub(super) fn outlines(&self, [a, b, c, d]: [u32; 4]) -> bool {
        let holds = |group: u32, selection: &u32| self.selections(group).contains(selection);
        self.selections(a)
            .iter()
            .any(|selection| holds(b, selection) && !(holds(c, selection) && holds(d, selection)))
    }
}
