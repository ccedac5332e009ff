//! Coarser levels for a mesh that the solver has no coarser mesh for.

use super::Parents;
use crate::geometry::topology::Lists;

/// Keeps nodes that are not neighbours, and makes each other node the mean of up to three that it
/// touches. None if that would leave most of them, as it does once each piece is a single node.
pub(super) fn coarsen(neighbours: &Lists) -> Option<Vec<Parents>> {
    let (mut numbers, mut kept) = (vec![None; neighbours.len()], 0);
    for (node, others) in neighbours.iter().enumerate() {
        if others.iter().all(|&other| numbers[other as usize].is_none()) {
            (numbers[node], kept) = (Some(kept), kept + 1);
        }
    }
    let parents = |(node, others): (usize, &[u32])| {
        let near = others.iter().filter_map(|&other| numbers[other as usize]);
        let (mut parents, near) =
            (Parents::default(), numbers[node].into_iter().chain(near).take(3));
        let weight = 1.0 / near.clone().count() as f32;
        near.enumerate()
            .for_each(|(k, parent)| (parents.nodes[k], parents.weights[k]) = (parent, weight));
        parents
    };
    (5 * kept < 4 * neighbours.len() as u32)
        .then(|| neighbours.iter().enumerate().map(parents).collect())
}

/// Nodes are neighbours if they have a child in common.
pub(super) fn neighbours_above(parents: &[Parents], children: &Lists) -> Lists {
    let others = |(node, children): (usize, &[u32])| {
        let all = children.iter().flat_map(|&child| parents[child as usize / 3].each());
        let mut others =
            Vec::from_iter(all.map(|(other, _)| other).filter(|&k| k as usize != node));
        others.sort_unstable();
        others.dedup();
        others
    };
    children.iter().enumerate().map(others).collect()
}
