//! Groups of nodes that are eliminated together, found from the couplings and an order alone.
//!
//! Here a node is known by its place in that order. Working on nodes and not on their components
//! makes this cheap enough to repeat whenever a contact comes or goes.

use crate::geometry::topology::Lists;

/// A child joins its parent if the arithmetic on the zeros that this adds costs less than passing
/// its update on would: so much for each pair of its border nodes, and so much in any case. The
/// unit is the product of two blocks.
const PASSING_A_PAIR: usize = 3;
const PASSING_AT_ALL: usize = 1000;

#[derive(Default)]
pub(super) struct Supernode {
    pub pivots: Vec<u32>,
    /// The later nodes that its columns of the factor reach, in falling order.
    pub border: Vec<u32>,
    pub children: Vec<Supernode>,
}

/// `later` lists for each node the later ones that it is coupled to, with repeats. The root has no
/// node of its own, and a child for each connected piece.
pub(super) fn tree(later: &Lists) -> Supernode {
    // Each waits at the first node of its border.
    let mut waiting: Vec<Vec<Supernode>> = (0..later.len()).map(|_| vec![]).collect();
    let (mut root, mut seen_at) = (Supernode::default(), vec![u32::MAX; later.len()]);
    for node in 0..later.len() as u32 {
        let mut children = std::mem::take(&mut waiting[node as usize]);
        let couplings = later.get(node as usize);
        let mut supernode = match &children[..] {
            [only] if couplings.iter().all(|&other| only.reaches(other)) => {
                let mut only = children.remove(0);
                only.border.pop();
                only
            }
            _ => {
                seen_at[node as usize] = node;
                let all = children.iter().flat_map(|child| &child.border).chain(couplings).copied();
                let is_new =
                    |&other: &u32| std::mem::replace(&mut seen_at[other as usize], node) != node;
                let mut border = Vec::from_iter(all.filter(is_new));
                border.sort_by(|a, b| b.cmp(a));
                children.iter_mut().for_each(Supernode::absorb_children);
                Supernode { pivots: vec![], border, children }
            }
        };
        supernode.pivots.push(node);
        match supernode.border.last() {
            Some(&next) => waiting[next as usize].push(supernode),
            None => root.children.push(supernode),
        }
    }
    root.children.iter_mut().for_each(Supernode::absorb_children);
    root
}

impl Supernode {
    fn reaches(&self, node: u32) -> bool {
        self.border.binary_search_by(|other| node.cmp(other)).is_ok()
    }

    fn absorb_children(&mut self) {
        self.children.sort_by_key(|child| std::cmp::Reverse(child.border.len()));
        for child in std::mem::take(&mut self.children) {
            let (width, border) = (child.pivots.len(), child.border.len());
            let height = self.pivots.len() + self.border.len();
            let wasted = width * (height - border) * (height + border + width);
            if wasted <= PASSING_A_PAIR * border * border + PASSING_AT_ALL {
                self.pivots.extend(child.pivots);
                self.children.extend(child.children);
            } else {
                self.children.push(child);
            }
        }
    }
}
