//! The order in which nodes are eliminated, and its cut into two halves that factor independently.

use crate::geometry::topology::Lists;

const NONE: u32 = u32::MAX;

/// Below this many nodes one thread factors the matrix sooner than two can share it.
const SMALLEST_CUT: usize = 400;

/// A fill-reducing order of a symmetric graph's nodes.
pub(super) fn nested_dissection(graph: &Lists) -> Vec<u32> {
    let signed = |values: &[u32]| values.iter().map(|&value| value as i32).collect::<Vec<_>>();
    let (starts, neighbours) = (signed(&graph.starts), signed(&graph.items));
    feral_metis::CscPattern::new(graph.len(), &starts, &neighbours)
        .and_then(|pattern| feral_metis::metis_order(&pattern).ok())
        .map(|order| order.into_iter().map(|node| node as u32).collect())
        .expect("a symmetric graph with sorted neighbours can always be ordered")
}

/// Two sets of nodes that no edge joins, and the nodes between them, each in elimination order.
pub(super) struct Cut {
    pub halves: [Vec<u32>; 2],
    pub separator: Vec<u32>,
}

/// Takes nodes from the top of the elimination tree until the subtrees left below can be dealt into
/// two even halves. The fill is that of `order`. A graph with no good cut all goes in one half.
pub(super) fn cut(graph: &Lists, order: &[u32]) -> Cut {
    let count = order.len();
    let parent = elimination_tree(graph, order);
    let root = count as u32;
    let children =
        Lists::group(count + 1, order.iter().map(|&n| (parent[n as usize].min(root), n)));
    let mut size = vec![1usize; count + 1];
    for &node in order {
        size[parent[node as usize].min(root) as usize] += size[node as usize];
    }
    // Children before parents, which keeps the columns of a supernode together.
    let postorder = |roots: &[u32]| {
        let (mut pending, mut nodes) = (roots.to_vec(), vec![]);
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(children.get(node as usize));
        }
        nodes.reverse();
        nodes
    };

    let (mut subtrees, mut separator) = (children.get(count).to_vec(), vec![]);
    // The separator is factored as a dense matrix, which pays only while it is thin.
    while count >= SMALLEST_CUT && separator.len().pow(2) < 25 * count {
        subtrees.sort_by_key(|&node| size[node as usize]);
        let (mut roots, mut sizes) = ([vec![], vec![]], [0, 0]);
        for &node in subtrees.iter().rev() {
            let smaller = usize::from(sizes[1] < sizes[0]);
            roots[smaller].push(node);
            sizes[smaller] += size[node as usize];
        }
        if 3 * sizes[0].min(sizes[1]) >= sizes[0] + sizes[1] {
            separator.reverse();
            return Cut { halves: roots.map(|roots| postorder(&roots)), separator };
        }
        let Some(largest) = subtrees.pop() else { break };
        separator.push(largest);
        subtrees.extend(children.get(largest as usize));
    }
    Cut { halves: [postorder(children.get(count)), vec![]], separator: vec![] }
}

/// Each node's parent: the first node after it that its column of the factor reaches.
fn elimination_tree(graph: &Lists, order: &[u32]) -> Vec<u32> {
    let (mut parent, mut ancestor) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    let mut eliminated = vec![false; order.len()];
    for &node in order {
        for &neighbour in graph.get(node as usize) {
            let mut climber = if eliminated[neighbour as usize] { neighbour } else { node };
            while climber != node {
                let next = std::mem::replace(&mut ancestor[climber as usize], node);
                if next == NONE {
                    parent[climber as usize] = node;
                    break;
                }
                climber = next;
            }
        }
        eliminated[node as usize] = true;
    }
    parent
}
