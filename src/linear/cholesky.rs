//! Sparse Cholesky for a matrix whose pattern drifts as contacts come and go.
//!
//! faer's factorisation gains little from a second thread on these matrices, so the matrix is cut in
//! two. Each half is factored with the separator, side by side, and what the two leave of the
//! separator's block is factored densely.

use faer::linalg::solvers::{Llt, Solve};
use faer::{ColMut, Side};
use rayon::prelude::*;

use super::subdomain::Subdomain;
use super::{BlockMatrix, Freedom, ordering};
use crate::geometry::Vec3;
use crate::geometry::topology::Lists;
use crate::profile::{Device, Profile};

/// New couplings keep the old order until the factor has grown by this much.
const GROWTH_BEFORE_REORDERING: f64 = 1.2;

pub(crate) struct Cholesky {
    freedom: Vec<Freedom>,
    /// The nodes with an unknown. The graph and the order count these only.
    nodes: Vec<u32>,
    /// Each node's place in `nodes`.
    places: Vec<Option<u32>>,
    /// The couplings that the analysis allows for: all that were seen since the last ordering.
    graph: Lists,
    order: Vec<u32>,
    size_when_ordered: usize,
    subdomains: Vec<Subdomain>,
    separator: Option<Llt<f64>>,
    profile: Profile,
}

impl Cholesky {
    pub fn new(freedom: Vec<Freedom>, profile: &Profile) -> Self {
        let (mut nodes, mut places) = (vec![], vec![None; freedom.len()]);
        for (node, _) in freedom.iter().enumerate().filter(|(_, axes)| axes.contains(&true)) {
            places[node] = Some(nodes.len() as u32);
            nodes.push(node as u32);
        }
        Self {
            graph: Lists::group(nodes.len(), std::iter::empty()),
            freedom,
            nodes,
            places,
            order: vec![],
            size_when_ordered: 0,
            subdomains: vec![],
            separator: None,
            profile: profile.clone(),
        }
    }

    /// For some of this one's unknowns. They keep their order, which saves finding one.
    pub fn within(&self, freedom: Vec<Freedom>) -> Self {
        let part = Self::new(freedom, &self.profile);
        let order = self
            .order
            .iter()
            .filter_map(|&place| part.places[self.nodes[place as usize] as usize])
            .collect();
        Self { order, ..part }
    }

    /// Factors the free part of `Σ matrices + diag(shift)`, and says whether it is positive
    /// definite. If not, there is nothing to solve with until a later call succeeds.
    #[must_use]
    pub fn factor(&mut self, matrices: &[&BlockMatrix], shift: &[f64]) -> bool {
        let profile = self.profile.clone();
        profile.time("analysis", Device::Cpu, || self.allow_for(matrices));
        profile.time("factorisation", Device::Cpu, || {
            let (freedom, parts) = (&self.freedom, self.subdomains.len() as f64);
            let complement = |part: &mut Subdomain| {
                part.factor(matrices, shift, freedom)
                    .then(|| part.schur_complement(1.0 - 1.0 / parts))
            };
            let complements: Option<Vec<_>> =
                self.subdomains.par_iter_mut().map(complement).collect();
            let Some(complements) = complements else { return false };
            let schur = complements.into_iter().reduce(|a, b| a + b).filter(|sum| sum.nrows() > 0);
            schur
                .map(|schur| schur.llt(Side::Lower))
                .transpose()
                .map(|llt| self.separator = llt)
                .is_ok()
        })
    }

    /// Solves for the free components. The others come back as zero.
    pub fn solve(&self, right_side: &[Vec3]) -> Vec<Vec3> {
        self.profile.time("substitution", Device::Cpu, || {
            let parts = &self.subdomains;
            let share = 1.0 / parts.len() as f64;
            let mut x: Vec<_> =
                parts.par_iter().map(|part| part.forward(right_side, share)).collect();
            if let (Some(llt), [first, second]) = (&self.separator, &mut x[..]) {
                let (first, second) = (parts[0].separator(first), parts[1].separator(second));
                first.iter_mut().zip(&*second).for_each(|(a, b)| *a += b);
                llt.solve_in_place(ColMut::from_slice_mut(first).as_mat_mut());
                second.copy_from_slice(first);
            }
            parts.par_iter().zip(&mut x).for_each(|(part, x)| part.backward(x));
            let mut solution = vec![Vec3::zeros(); right_side.len()];
            parts.iter().zip(&x).for_each(|(part, x)| part.scatter(x, &mut solution));
            solution
        })
    }

    /// Analyses again if the matrices couple nodes that the last analysis did not.
    fn allow_for(&mut self, matrices: &[&BlockMatrix]) {
        let known = |&(a, b): &(u32, u32)| self.graph.get(a as usize).contains(&b);
        let new: Vec<_> = self.couplings(matrices).filter(|coupling| !known(coupling)).collect();
        if self.order.len() == self.nodes.len() {
            if new.is_empty() && self.size_when_ordered > 0 {
                return;
            }
            let old = (0..self.nodes.len() as u32).flat_map(|a| {
                self.graph.get(a as usize).iter().filter(move |&&b| b < a).map(move |&b| (a, b))
            });
            self.graph = symmetric_graph(self.nodes.len(), old.chain(new).collect());
            self.analyse();
            if self.size_when_ordered == 0 {
                self.size_when_ordered = self.size();
            }
            if self.size() as f64 <= GROWTH_BEFORE_REORDERING * self.size_when_ordered as f64 {
                return;
            }
        }
        self.graph = symmetric_graph(self.nodes.len(), self.couplings(matrices).collect());
        self.order = ordering::nested_dissection(&self.graph);
        self.analyse();
        self.size_when_ordered = self.size();
    }

    fn couplings<'a>(&'a self, matrices: &'a [&BlockMatrix]) -> impl Iterator<Item = (u32, u32)> {
        let entries = matrices.iter().flat_map(|matrix| matrix.entries());
        entries
            .filter(|(i, j, _)| i != j)
            .filter_map(|(i, j, _)| self.places[i].zip(self.places[j]))
    }

    fn analyse(&mut self) {
        let cut = ordering::cut(&self.graph, &self.order);
        let nodes =
            |places: &[u32]| places.iter().map(|&k| self.nodes[k as usize]).collect::<Vec<_>>();
        let neighbours = |node: u32| {
            let place = self.places[node as usize].expect("only free nodes are ordered");
            self.graph.get(place as usize).iter().map(|&other| self.nodes[other as usize])
        };
        let separator = nodes(&cut.separator);
        let halves = cut.halves.par_iter().filter(|half| !half.is_empty());
        let mut subdomains: Vec<_> = halves
            .map(|half| Subdomain::analyse(&nodes(half), &separator, &self.freedom, neighbours))
            .collect();
        subdomains
            .iter_mut()
            .zip(self.subdomains.drain(..))
            .for_each(|(new, old)| new.recycle(old));
        self.subdomains = subdomains;
    }

    fn size(&self) -> usize {
        self.subdomains.iter().map(Subdomain::factor_size).sum()
    }
}

/// Sorted neighbours without repeats, from couplings given once with the larger node first.
fn symmetric_graph(nodes: usize, mut couplings: Vec<(u32, u32)>) -> Lists {
    couplings.sort();
    couplings.dedup();
    Lists::group(nodes, couplings.iter().flat_map(|&(a, b)| [(a, b), (b, a)]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Mat3;
    use crate::geometry::random::Random;

    /// A network of random springs.
    fn springs(nodes: usize, ends: &[[u32; 2]], random: &mut Random) -> BlockMatrix {
        let directions: Vec<Vec3> = ends.iter().map(|_| random.in_cube()).collect();
        let around = Lists::incidence(nodes, ends.iter().copied());
        let mut matrix = BlockMatrix::default();
        matrix.set_pattern(nodes, |node, columns| {
            columns.extend(around.get(node).iter().flat_map(|&end| ends[end as usize / 2]));
        });
        matrix.assemble(|node, row| {
            for spring in around.get(node).iter().map(|&end| end as usize / 2) {
                let block: Mat3 = directions[spring] * directions[spring].transpose();
                for other in ends[spring].into_iter().filter(|&other| other as usize <= node) {
                    *row.at(other) += if other as usize == node { block } else { -block };
                }
            }
        });
        matrix
    }

    fn grid(side: u32) -> Vec<[u32; 2]> {
        let cells = (0..side - 1).flat_map(|i| (0..side - 1).map(move |j| i * side + j));
        cells.flat_map(|a| [[a, a + 1], [a, a + side], [a, a + side + 1]]).collect()
    }

    #[test]
    fn solves_with_fixed_components_as_couplings_come_and_go() {
        for side in [2, 9, 40] {
            let (mut random, nodes) = (Random::new(side.into()), (side * side) as usize);
            let freedom: Vec<Freedom> = (0..nodes)
                .map(|n| [0, 1, 2].map(|_| n % 17 > 0 && random.between(0.0, 1.0) < 0.9))
                .collect();
            let mut cholesky = Cholesky::new(freedom.clone(), &Profile::default());
            let (mesh, shift) = (springs(nodes, &grid(side), &mut random), vec![1e-3; nodes]);
            for extra in [0, 3, 3, 200, 1] {
                let mut node = || random.between(0.0, nodes as f64) as u32;
                let ends: Vec<_> =
                    (0..extra).map(|_| [node(), node()]).filter(|[a, b]| a != b).collect();
                let contacts = springs(nodes, &ends, &mut random);
                assert!(cholesky.factor(&[&mesh, &contacts], &shift));
                if extra == 0 {
                    assert_eq!(cholesky.separator.is_some(), side == 40);
                }
                let load: Vec<Vec3> = (0..nodes).map(|_| random.in_cube()).collect();
                let x = cholesky.solve(&load);
                let mut product: Vec<Vec3> = x.iter().map(|x| 1e-3 * x).collect();
                mesh.add_product(&x, &mut product);
                contacts.add_product(&x, &mut product);
                for (node, axis) in (0..nodes).flat_map(|node| [0, 1, 2].map(|axis| (node, axis))) {
                    if freedom[node][axis] {
                        assert!((product[node][axis] - load[node][axis]).abs() < 1e-9);
                    } else {
                        assert_eq!(x[node][axis], 0.0);
                    }
                }
            }
            assert!(!cholesky.factor(&[&mesh], &vec![-0.1; nodes]));
        }
    }

    #[test]
    fn a_part_in_the_order_of_the_whole_solves_as_in_its_own() {
        let (mut random, nodes) = (Random::new(4), 900);
        let (matrix, shift) = (springs(nodes, &grid(30), &mut random), vec![1e-2; nodes]);
        let mut whole = Cholesky::new(vec![[true; 3]; nodes], &Profile::default());
        assert!(whole.factor(&[&matrix], &shift));
        let load: Vec<Vec3> = (0..nodes).map(|_| random.in_cube()).collect();
        for stride in [1, 2, 7, 500] {
            let freedom: Vec<_> =
                (0..nodes).map(|node| [node % stride == 0 && node > 40; 3]).collect();
            let [inherited, own] =
                [whole.within(freedom.clone()), Cholesky::new(freedom, &Profile::default())].map(
                    |mut part| {
                        assert!(part.factor(&[&matrix], &shift));
                        part.solve(&load)
                    },
                );
            assert!(inherited.iter().zip(&own).all(|(a, b)| (a - b).norm() < 1e-9));
            assert!(own.iter().any(|x| x.norm() > 0.1));
        }
    }

    #[test]
    fn nothing_free_is_no_error() {
        let matrix = springs(4, &grid(2), &mut Random::new(0));
        let mut cholesky = Cholesky::new(vec![[false; 3]; 4], &Profile::default());
        assert!(cholesky.factor(&[&matrix], &[1.0; 4]));
        assert_eq!(cholesky.solve(&[Vec3::x(); 4]), [Vec3::zeros(); 4]);
    }
}
