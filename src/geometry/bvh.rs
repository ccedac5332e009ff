//! A bounding volume hierarchy over boxes.

use arrayvec::ArrayVec;

use super::{Aabb, Vec3};

/// Subtrees of fewer boxes than this are not worth another thread.
const PARALLEL_FROM: usize = 2048;

/// A balanced binary tree with one box in each leaf.
pub(crate) struct Bvh {
    /// In depth-first order: a node's first child follows it, and the second follows that subtree.
    nodes: Vec<Node>,
    /// The node of each box.
    leaves: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Node {
    bounds: Aabb,
    /// The number of nodes in this subtree: 1 for a leaf.
    size: u32,
    /// A leaf's box.
    item: u32,
}

impl Bvh {
    /// Boxes are known by their place in `boxes`. Empty ones are allowed, and never found.
    pub fn new(boxes: &[Aabb]) -> Self {
        let mut centres: Vec<(Vec3, u32)> = boxes.iter().map(Aabb::centre).zip(0..).collect();
        let blank = Node { bounds: Aabb::EMPTY, size: 1, item: 0 };
        let mut nodes = vec![blank; (2 * boxes.len()).saturating_sub(1)];
        if !boxes.is_empty() {
            split_at_median(&mut nodes, &mut centres, boxes);
        }
        let mut leaves = vec![0; boxes.len()];
        for (index, node) in (0..).zip(&nodes).filter(|(_, node)| node.size == 1) {
            leaves[node.item as usize] = index;
        }
        Self { nodes, leaves }
    }

    /// Visits every box that overlaps or touches `query`, in an order that depends on the tree alone.
    #[inline]
    pub fn overlapping(&self, query: &Aabb, visit: impl FnMut(u32)) {
        self.search(|_, bounds| bounds.overlaps(query), visit);
    }

    /// Visits every box whose nodes are all entered. Those are numbered depth first.
    #[inline]
    pub fn search(&self, enters: impl Fn(usize, &Aabb) -> bool, mut visit: impl FnMut(u32)) {
        let mut index = 0;
        while let Some(node) = self.nodes.get(index) {
            if enters(index, &node.bounds) {
                if node.size == 1 {
                    visit(node.item);
                }
                index += 1;
            } else {
                index += node.size as usize;
            }
        }
    }

    /// Each node's bounds, the number of nodes in its subtree and, where that is 1, its box.
    pub fn depth_first(&self) -> impl Iterator<Item = (Aabb, u32, u32)> {
        self.nodes.iter().map(|node| (node.bounds, node.size, node.item))
    }

    /// Replaces one box. The tree keeps its shape, so queries slow down if boxes travel far.
    pub fn update(&mut self, item: u32, bounds: Aabb) {
        self.update_below(0, self.leaves[item as usize] as usize, bounds);
    }

    /// The item that comes nearest to `point`, and where, given the nearest point of any one.
    pub fn nearest(&self, point: &Vec3, foot_on: impl Fn(u32) -> Vec3) -> Option<(u32, Vec3)> {
        let with_gap = |index: usize| {
            let Aabb { min, max } = &self.nodes[index].bounds;
            ((point.sup(min).inf(max) - point).norm_squared(), index)
        };
        let (mut best, mut least) = (None, f64::INFINITY);
        // The tree is balanced, and one node waits at each level.
        let mut waiting = ArrayVec::<_, 64>::from_iter(self.nodes.first().map(|_| with_gap(0)));
        while let Some((gap, index)) = waiting.pop() {
            let Node { size, item, .. } = self.nodes[index];
            if gap < least && size == 1 {
                let foot = foot_on(item);
                if (foot - point).norm_squared() < least {
                    (best, least) = (Some((item, foot)), (foot - point).norm_squared());
                }
            } else if gap < least {
                let [a, b] =
                    [0, self.nodes[index + 1].size as usize].map(|k| with_gap(index + 1 + k));
                waiting.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
            }
        }
        best
    }

    /// Makes one box hold `more` too.
    pub fn widen(&mut self, item: u32, more: &Aabb) {
        let before = self.nodes[self.leaves[item as usize] as usize].bounds;
        if before.union(more) != before {
            self.update(item, before.union(more));
        }
    }

    /// Replaces every box, likewise.
    pub fn refit(&mut self, boxes: &[Aabb]) {
        for index in (0..self.nodes.len()).rev() {
            self.nodes[index].bounds = match self.nodes[index] {
                Node { size: 1, item, .. } => boxes[item as usize],
                _ => {
                    let first = &self.nodes[index + 1];
                    first.bounds.union(&self.nodes[index + 1 + first.size as usize].bounds)
                }
            };
        }
    }

    /// Returns whether the bounds of `node` changed.
    fn update_below(&mut self, node: usize, leaf: usize, mut bounds: Aabb) -> bool {
        if node != leaf {
            let (first, second) = (node + 1, node + 1 + self.nodes[node + 1].size as usize);
            if !self.update_below(if leaf < second { first } else { second }, leaf, bounds) {
                return false;
            }
            bounds = self.nodes[first].bounds.union(&self.nodes[second].bounds);
        }
        std::mem::replace(&mut self.nodes[node].bounds, bounds) != bounds
    }
}

/// Fills `nodes` with the subtree over `centres`, halved along their longest extent.
fn split_at_median(nodes: &mut [Node], centres: &mut [(Vec3, u32)], boxes: &[Aabb]) {
    if let [(_, item)] = *centres {
        nodes[0] = Node { bounds: boxes[item as usize], size: 1, item };
        return;
    }
    let axis = Aabb::around(centres.iter().map(|(centre, _)| centre)).size().imax();
    let half = centres.len() / 2;
    centres.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (low, high) = centres.split_at_mut(half);
    let (first, second) = nodes[1..].split_at_mut(2 * half - 1);
    if half >= PARALLEL_FROM {
        rayon::join(|| split_at_median(first, low, boxes), || split_at_median(second, high, boxes));
    } else {
        split_at_median(first, low, boxes);
        split_at_median(second, high, boxes);
    }
    let bounds = first[0].bounds.union(&second[0].bounds);
    nodes[0] = Node { bounds, size: nodes.len() as u32, item: 0 };
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::random::Random;

    fn random_box(random: &mut Random) -> Aabb {
        if random.between(0.0, 1.0) < 0.1 {
            return Aabb::EMPTY;
        }
        let corner = random.in_cube();
        Aabb::around(&[corner, corner + 0.4 * random.in_cube()])
    }

    #[test]
    fn queries_match_brute_force_as_boxes_change() {
        let mut random = Random::new(2);
        for count in [0, 1, 2, 7, 300, 2 * PARALLEL_FROM + 1] {
            let mut boxes: Vec<Aabb> = (0..count).map(|_| random_box(&mut random)).collect();
            let mut tree = Bvh::new(&boxes);
            for step in 0..200 {
                let query = random_box(&mut random).inflated(0.2);
                let mut found = Vec::new();
                tree.overlapping(&query, |item| found.push(item as usize));
                found.sort_unstable();
                let expected = (0..count).filter(|&item| boxes[item].overlaps(&query));
                assert_eq!(found, expected.collect::<Vec<_>>());
                if let Some(item) = (step * 31usize).checked_rem(count) {
                    boxes[item] = random_box(&mut random);
                    match step % 8 {
                        0 => tree.refit(&boxes),
                        _ => tree.update(item as u32, boxes[item]),
                    }
                }
            }
        }
    }
}
