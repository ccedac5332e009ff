//! The order in which nodes are eliminated.

use super::{BlockMatrix, Freedom, can_move};
use crate::geometry::topology::Lists;

/// A fill-reducing order of the nodes that are free along some axis.
pub(super) fn nested_dissection(matrices: &[&BlockMatrix], freedom: &[Freedom]) -> Vec<u32> {
    let (mut nodes, mut places) = (vec![], vec![None; freedom.len()]);
    for (node, _) in (0u32..).zip(freedom).filter(|(_, axes)| can_move(axes)) {
        places[node as usize] = Some(nodes.len() as u32);
        nodes.push(node);
    }
    let entries = matrices.iter().flat_map(|matrix| matrix.entries()).filter(|(i, j, _)| i != j);
    let mut couplings = Vec::from_iter(entries.filter_map(|(i, j, _)| places[i].zip(places[j])));
    couplings.sort();
    couplings.dedup();
    let graph = Lists::group(nodes.len(), couplings.iter().flat_map(|&(a, b)| [(a, b), (b, a)]));

    let signed = |values: &[u32]| values.iter().map(|&value| value as i32).collect::<Vec<_>>();
    let (starts, neighbours) = (signed(&graph.starts), signed(&graph.items));
    feral_metis::CscPattern::new(graph.len(), &starts, &neighbours)
        .and_then(|pattern| feral_metis::metis_order(&pattern).ok())
        .map(|order| order.into_iter().map(|place| nodes[place as usize]).collect())
        .expect("a symmetric graph with sorted neighbours can always be ordered")
}
