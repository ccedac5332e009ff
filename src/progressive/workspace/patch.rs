//! Chooses the unsettled places of a mesh, for iterations on them alone.

use crate::geometry::Vec3;
use crate::linear::{Freedom, can_move};
use crate::progressive::problem::Problem;

/// A smaller mesh is factored in less time than the rest of an iteration takes.
const FEWEST_VERTICES: usize = 1500;
/// A patch holds up to these shares of the vertices, for their residual and for moving, and some
/// rings around them.
const MOST_UNBALANCED: f64 = 0.04;
const MOST_MOVING: f64 = 0.1;
const RINGS: usize = 2;
/// There is no patch unless it holds this much of the squared residual.
const LEAST_COVER: f64 = 0.8;

/// The freedom of the places that have most of the residual or move most, if those are few. A coarse
/// level has none, since its cost is that of the finest mesh.
pub(super) fn unsettled(
    problem: &Problem,
    gradient: &[Vec3],
    last_step: &[Vec3],
) -> Option<Vec<Freedom>> {
    let (freedom, mut chosen) = (&problem.freedom, vec![false; problem.freedom.len()]);
    if problem.shell_vertices() < FEWEST_VERTICES
        || problem.model.finest.is_some()
        || choose_largest(gradient, freedom, (0.99, MOST_UNBALANCED), &mut chosen) < LEAST_COVER
    {
        return None;
    }
    choose_largest(last_step, freedom, (0.9, MOST_MOVING), &mut chosen);
    for _ in 0..RINGS {
        let inner = chosen.clone();
        for &[a, b] in &problem.surface.edges {
            chosen[a as usize] |= inner[b as usize];
            chosen[b as usize] |= inner[a as usize];
        }
    }
    Some(freedom.iter().zip(chosen).map(|(axes, chosen)| axes.map(|axis| axis && chosen)).collect())
}

/// Chooses the nodes with the largest free values, until they hold `enough` of the sum of squares or
/// are `most` of the free nodes. Returns the share that they hold.
fn choose_largest(
    values: &[Vec3],
    freedom: &[Freedom],
    (enough, most): (f64, f64),
    chosen: &mut [bool],
) -> f64 {
    let size = |node: usize| {
        (0..3).filter(|&axis| freedom[node][axis]).map(|axis| values[node][axis].powi(2)).sum()
    };
    let free = (0..freedom.len()).filter(|&node| can_move(&freedom[node]));
    let mut sizes: Vec<(f64, usize)> = free.map(|node| (size(node), node)).collect();
    let (total, mut held) = (sizes.iter().map(|(size, _)| size).sum::<f64>(), 0.0);
    let count = (most * sizes.len() as f64) as usize;
    let falling = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    if count < sizes.len() {
        sizes.select_nth_unstable_by(count, falling);
    }
    sizes.truncate(count);
    sizes.sort_unstable_by(falling);
    for (size, node) in sizes {
        if held < enough * total {
            held += size;
            chosen[node] = true;
        }
    }
    held / total.max(f64::MIN_POSITIVE)
}
