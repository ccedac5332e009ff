//! Coarse basis functions over the mesh, which speed up conjugate gradients.
//!
//! Each is 1 at a point of a cubic lattice and falls linearly to 0 at the next ones. The lattices lie
//! over the cloth as it started, so they need nothing of how its mesh was refined. The preconditioner
//! relaxes each node and each function on its own, and adds up the moves: multilevel diagonal scaling
//! (Zhang 1992).

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::geometry::topology::Lists;
use crate::geometry::{Aabb, Vec3};

/// Of each lattice's cell to the one before. The first's is so many times the median node's width.
const RATIO: f64 = 4.0;
/// A basis function feels this share of the stiffness that one on the lattice before does.
pub(super) const SOFTENING: f32 = (1.0 / (RATIO * RATIO)) as f32;
/// A basis function's block is raised by this share of its trace, which outweighs the rounding of
/// its sum.
pub(super) const SAFETY: f64 = 1e-6;
/// A GPU inverts in f32, which fails sooner if one direction is far stiffer than the rest.
pub(super) const SAFETY_ON_GPU: f64 = 1e-3;
/// A basis function's stiffness is taken to be its nodes', times this and their areas over a cell's.
const STIFFNESS: f64 = 2.5;
/// A smaller weight is rounding, as on a sheet that lies in a plane of the lattice.
const LEAST_WEIGHT: f64 = 1e-6;

/// The corners of the tetrahedron of a lattice that a point lies in. A weight may be 0.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Parents {
    pub points: [u32; 4],
    pub weights: [f32; 4],
}

/// The *points* are the nodes, and then the basis functions of each lattice in turn.
#[derive(Default, Clone)]
pub(super) struct CoarseBasis {
    /// The points of the mesh, and of each lattice.
    pub levels: Vec<Range<usize>>,
    /// For each point. Those of the last level have no weights.
    pub parents: Vec<Parents>,
    /// For each point, those that it is a parent of, and the weight of each entry.
    pub children: Lists,
    pub weights: Vec<f32>,
    /// For each node, the share of its stiffness that the first lattice feels.
    pub shares: Vec<f32>,
}

impl CoarseBasis {
    /// For each node, its connected piece, where it started, and its area.
    pub fn new(nodes: &[(u32, Vec3, f64)]) -> Self {
        let mut areas = Vec::from_iter(nodes.iter().map(|node| node.2));
        let median = *areas.select_nth_unstable_by(nodes.len() / 2, f64::total_cmp).1;
        let origin = Aabb::around(&Vec::from_iter(nodes.iter().map(|node| node.1))).min;
        let width = median.sqrt();
        let mut points =
            Vec::from_iter(nodes.iter().map(|node| (node.0, (node.1 - origin) / width)));
        let (mut levels, mut parents) = (Vec::from_iter(Some(0..nodes.len())), vec![]);
        loop {
            let first = parents.len() + points.len();
            let (blends, coarser) = lattice_over(&points, first as u32);
            if 2 * coarser.len() > points.len() {
                parents.resize(first, Parents::default());
                break;
            }
            parents.extend(blends);
            levels.push(first..first + coarser.len());
            points = coarser;
        }
        let ends =
            parents.iter().flat_map(|blend| blend.points.into_iter().zip(blend.weights)).zip(0..);
        let ends =
            ends.filter(|((_, weight), _)| *weight > 0.0).map(|((point, _), end)| (point, end));
        let share = |area: f64| (STIFFNESS * area / median) as f32 * SOFTENING;
        let mut children = Lists::group(parents.len(), ends);
        let weight = |&end: &u32| parents[end as usize / 4].weights[end as usize % 4];
        let weights = children.items.iter().map(weight).collect();
        children.items.iter_mut().for_each(|end| *end /= 4);
        Self {
            levels,
            children,
            weights,
            parents,
            shares: nodes.iter().map(|node| share(node.2)).collect(),
        }
    }

    /// Each child of a point, with its weight.
    #[inline(always)]
    pub fn children_of(&self, point: usize) -> impl Iterator<Item = (usize, f32)> {
        let weights = self.weights[self.children.range(point)].iter().copied();
        self.children.get(point).iter().map(|&child| child as usize).zip(weights)
    }
}

/// The parents of `points`, which are numbered from `first`, and where those are in their own cells.
/// Each cube is cut into six tetrahedra about its diagonal. No basis function spans two pieces.
fn lattice_over(points: &[(u32, Vec3)], first: u32) -> (Vec<Parents>, Vec<(u32, Vec3)>) {
    let (mut numbers, mut coarser) = (FxHashMap::default(), vec![]);
    let parents_of = |&(piece, point): &(u32, Vec3)| {
        let mut corner = point.map(|along| (along / RATIO) as i64);
        let (within, mut axes) = (point / RATIO - corner.cast(), [0, 1, 2]);
        axes.sort_unstable_by(|&a, &b| within[b].total_cmp(&within[a]));
        let cuts = [1.0, within[axes[0]], within[axes[1]], within[axes[2]], 0.0];
        let mut blend = Parents { points: [first; 4], weights: [0.0; 4] };
        for k in 0..4 {
            if cuts[k] - cuts[k + 1] > LEAST_WEIGHT {
                blend.weights[k] = (cuts[k] - cuts[k + 1]) as f32;
                blend.points[k] = *numbers.entry((piece, corner)).or_insert_with(|| {
                    coarser.push((piece, corner.cast()));
                    first + coarser.len() as u32 - 1
                });
            }
            axes.get(k).inspect(|&&axis| corner[axis] += 1);
        }
        blend
    };
    (points.iter().map(parents_of).collect(), coarser)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::lattice;

    #[test]
    fn weights_add_up_to_one_and_keep_to_their_piece() {
        let sheet = lattice(40, 0.01, |x, z| 0.1 * (9.0 * x).sin() + 0.3 * z).positions;
        let nodes = [3, 7].map(|piece| sheet.iter().map(move |&point| (piece, point, 1e-4)));
        let basis = CoarseBasis::new(&Vec::from_iter(nodes.into_iter().flatten()));
        assert!(basis.levels.len() > 2);
        let mut is_first = Vec::from_iter((0..2 * sheet.len()).map(|node| node < sheet.len()));
        for level in &basis.levels[1..] {
            let total = |point: usize| {
                basis.children_of(point).map(|child| f64::from(child.1)).sum::<f64>()
            };
            let below = basis.levels.iter().find(|finer| finer.end == level.start).unwrap().len();
            assert!((level.clone().map(total).sum::<f64>() / below as f64 - 1.0).abs() < 1e-5);
            for point in level.clone() {
                let sides = Vec::from_iter(basis.children_of(point).map(|child| is_first[child.0]));
                assert!(sides.iter().all(|&side| side == sides[0]));
                is_first.push(sides[0]);
            }
        }
    }
}
