//! The basis functions of the limit surface over one quad, whatever lies about it.
//!
//! The quad's neighbourhood is subdivided until the point lies in a bicubic B-spline patch, and the
//! patch's weights are carried back up. So borders and extraordinary vertices need no case of their own.

use super::{Cage, Rule};

/// A value, and its derivatives along u, v, uu, vv and uv.
pub(crate) type Jet = [f64; 6];

/// Where a regular neighbourhood's vertices lie in its 4 × 4 grid.
const GRID: [[usize; 2]; 16] = [
    [1, 1],
    [2, 1],
    [2, 2],
    [1, 2],
    [0, 2],
    [0, 1],
    [0, 0],
    [1, 0],
    [2, 0],
    [3, 0],
    [3, 1],
    [3, 2],
    [3, 3],
    [2, 3],
    [1, 3],
    [0, 3],
];

/// A quad and then all that share a vertex with it, numbered from 0 in the order that a walk meets
/// them. Quads with equal neighbourhoods have equal basis functions.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Neighbourhood(Vec<[u32; 4]>);

impl Cage {
    /// Of the quad whose u runs from this corner to the next. Also gives its vertices' numbers here.
    pub fn neighbourhood(&self, corner: u32) -> (Neighbourhood, Vec<u32>) {
        let (mut support, mut faces, mut quads) = (Vec::new(), Vec::new(), Vec::new());
        for near in (0..4).flat_map(|steps| self.fan(corner / 4 * 4 + (corner + steps) % 4)) {
            if !faces.contains(&(near / 4)) {
                faces.push(near / 4);
                quads.push([0, 1, 2, 3].map(|steps| {
                    let vertex = self.past(near, steps);
                    let known = support.iter().position(|&other| other == vertex);
                    known.unwrap_or_else(|| {
                        support.push(vertex);
                        support.len() - 1
                    }) as u32
                }));
            }
        }
        (Neighbourhood(quads), support)
    }

    /// The corners at a corner's vertex: itself, those after it, and past a border those before it.
    fn fan(&self, start: u32) -> Vec<u32> {
        let mut left = self.corners.get(self.past(start, 0) as usize).to_vec();
        left.retain(|&corner| corner != start);
        let mut fan = vec![start];
        for (ours, theirs) in [(3, 1), (1, 3)] {
            let mut last = start;
            while let Some(next) =
                left.iter().position(|&corner| self.past(corner, theirs) == self.past(last, ours))
            {
                last = left.swap_remove(next);
                fan.push(last);
            }
        }
        fan
    }
}

impl Neighbourhood {
    /// For each of its vertices, at a point strictly inside the quad.
    pub fn basis(&self, [u, v]: [f64; 2]) -> Vec<Jet> {
        let vertices = self.0.iter().flatten().max().map_or(0, |&last| last as usize + 1);
        let cage = Cage::of_quads(vertices, self.0.clone());
        let is_regular = |k: usize| cage.rules[k] == Rule::Inner && cage.corners.get(k).len() == 4;
        if vertices == GRID.len() && (0..4).all(is_regular) {
            let [along_u, along_v] = [u, v].map(b_splines);
            let jet = |&[i, j]: &[usize; 2]| {
                let orders = [[0, 0], [1, 0], [0, 1], [2, 0], [0, 2], [1, 1]];
                orders.map(|[a, b]| along_u[a][i] * along_v[b][j])
            };
            return GRID.iter().map(jet).collect();
        }
        // The quarter that holds the point, turned so that its axes are its parent's.
        let quarter = [[0, 3], [1, 2]][usize::from(u >= 0.5)][usize::from(v >= 0.5)];
        let (inner, support) = cage.subdivided().neighbourhood(4 * quarter + (4 - quarter) % 4);
        let mut finer = vec![[0.0; 6]; cage.vertices_after()];
        for (vertex, jet) in support.into_iter().zip(inner.basis([u, v].map(|t| 2.0 * t % 1.0))) {
            finer[vertex as usize] = jet;
        }
        let mut jets = vec![[0.0; 6]; vertices];
        cage.each_term(|new, old, weight| {
            for (order, scale) in [1.0, 2.0, 2.0, 4.0, 4.0, 4.0].into_iter().enumerate() {
                jets[old as usize][order] += weight * scale * finer[new as usize][order];
            }
        });
        jets
    }
}

/// The four uniform cubics, and their first and second derivatives.
fn b_splines(t: f64) -> [[f64; 4]; 3] {
    let s = 1.0 - t;
    let [first, last] = [s.powi(3) / 6.0, t.powi(3) / 6.0];
    [
        [first, s - 2.0 * first + last, t - 2.0 * last + first, last],
        [-s * s / 2.0, s * s + t * t / 2.0 - 1.0, 1.0 - t * t - s * s / 2.0, t * t / 2.0],
        [s, t - 2.0 * s, s - 2.0 * t, t],
    ]
}
