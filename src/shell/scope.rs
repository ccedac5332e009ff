//! The part of a mesh that some vertices bear on. While only a patch moves, the rest need not be
//! worked out again.

use super::Elements;

/// A choice among the items of a list. Those past its end are chosen, so the default has them all.
#[derive(Default)]
pub(super) struct Mask(Vec<bool>);

impl Mask {
    #[inline(always)]
    pub fn has(&self, index: usize) -> bool {
        self.0.get(index).is_none_or(|&is_chosen| is_chosen)
    }

    /// Says whether it was not chosen before.
    fn choose(&mut self, index: usize) -> bool {
        !std::mem::replace(&mut self.0[index], true)
    }
}

/// By default, the whole mesh.
#[derive(Default)]
pub(super) struct Scope {
    pub membranes: Mask,
    pub hinges: Mask,
    /// The corners of those elements.
    pub vertices: Mask,
}

impl Scope {
    /// At least the elements that have a corner for which `is_chosen` holds.
    pub fn around(elements: &Elements, is_chosen: impl Fn(usize) -> bool) -> Self {
        let count = elements.vertex_count();
        let chosen = Vec::from_iter((0..count).filter(|&vertex| is_chosen(vertex)));
        if 2 * chosen.len() > count {
            return Self::default();
        }
        let [mut membranes, mut hinges, mut vertices] =
            [elements.membranes.len(), elements.hinges.len(), count].map(|n| Mask(vec![false; n]));
        let mut reach =
            |corners: &[u32]| corners.iter().for_each(|&k| vertices.0[k as usize] = true);
        for vertex in chosen {
            for index in elements.membrane_corners.get(vertex).iter().map(|&k| k as usize / 3) {
                if membranes.choose(index) {
                    reach(&elements.membranes[index].vertices);
                }
            }
            for index in elements.hinge_corners.get(vertex).iter().map(|&k| k as usize / 4) {
                if hinges.choose(index) {
                    reach(&elements.hinges[index].vertices);
                }
            }
        }
        Self { membranes, hinges, vertices }
    }
}
