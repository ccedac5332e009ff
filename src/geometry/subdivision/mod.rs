//! Catmull-Clark subdivision surfaces. A border is a cubic B-spline, which passes through each
//! vertex that has only one face.

mod basis;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::Vec3;
use super::topology::Lists;
pub(crate) use basis::{Jet, Neighbourhood};

/// The faces of a control mesh, which is manifold and consistently wound. A corner is a place in
/// `polygons.items`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cage {
    pub polygons: Lists,
    /// The corners at each vertex.
    pub corners: Lists,
    /// For each corner, the number of the edge that leaves it.
    edge_after: Vec<u32>,
    edges: Vec<Edge>,
    rules: Vec<Rule>,
}

#[derive(Debug, Clone, Copy)]
struct Edge {
    ends: [u32; 2],
    is_border: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rule {
    Inner,
    Border,
    Fixed,
}

impl Cage {
    pub fn new(vertices: usize, polygons: Lists) -> Self {
        let (mut numbers, mut edges) = (FxHashMap::default(), Vec::<Edge>::new());
        let mut edge_after = Vec::with_capacity(polygons.items.len());
        for polygon in polygons.iter() {
            for (k, &from) in polygon.iter().enumerate() {
                let to = polygon[(k + 1) % polygon.len()];
                let number = *numbers.entry([from.min(to), from.max(to)]).or_insert(edges.len());
                match edges.get_mut(number) {
                    Some(edge) => edge.is_border = false,
                    None => edges.push(Edge { ends: [from, to], is_border: true }),
                }
                edge_after.push(number as u32);
            }
        }
        let corners = Lists::group(vertices, polygons.items.iter().copied().zip(0..));
        let mut rules = vec![Rule::Inner; vertices];
        for end in edges.iter().filter(|edge| edge.is_border).flat_map(|edge| edge.ends) {
            let is_alone = corners.get(end as usize).len() == 1;
            rules[end as usize] = if is_alone { Rule::Fixed } else { Rule::Border };
        }
        Self { polygons, corners, edge_after, edges, rules }
    }

    pub fn of_quads(vertices: usize, quads: Vec<[u32; 4]>) -> Self {
        let starts = (0..=quads.len() as u32).map(|quad| 4 * quad).collect();
        Self::new(vertices, Lists { starts, items: quads.into_flattened() })
    }

    pub fn vertices(&self) -> usize {
        self.rules.len()
    }

    pub fn has_only_quads(&self) -> bool {
        self.polygons.iter().all(|polygon| polygon.len() == 4)
    }

    /// Of each edge.
    pub fn ends(&self) -> impl Iterator<Item = [u32; 2]> {
        self.edges.iter().map(|edge| edge.ends)
    }

    /// After a subdivision, the old vertices are followed by one for each face, and then for each edge.
    pub fn vertices_after(&self) -> usize {
        self.first_edge_point() as usize + self.edges.len()
    }

    fn first_edge_point(&self) -> u32 {
        (self.vertices() + self.polygons.len()) as u32
    }

    /// It has a quad for each corner, which starts at that corner.
    pub fn subdivided(&self) -> Self {
        let on_edge = |corner: usize| self.first_edge_point() + self.edge_after[corner];
        let quads = (0..self.polygons.len()).flat_map(|face| {
            let (range, centre) = (self.polygons.range(face), (self.vertices() + face) as u32);
            range.clone().map(move |corner| {
                let before = if corner == range.start { range.end } else { corner } - 1;
                [self.polygons.items[corner], on_edge(corner), centre, on_edge(before)]
            })
        });
        Self::of_quads(self.vertices_after(), quads.collect())
    }

    /// Calls `add(new, old, weight)` for every term of the subdivided vertices.
    fn each_term(&self, mut add: impl FnMut(u32, u32, f64)) {
        for (face, polygon) in self.polygons.iter().enumerate() {
            let share = 1.0 / polygon.len() as f64;
            for (k, corner) in self.polygons.range(face).enumerate() {
                let (vertex, next) = (polygon[k], polygon[(k + 1) % polygon.len()]);
                add((self.vertices() + face) as u32, vertex, share);
                let on_edge = self.first_edge_point() + self.edge_after[corner];
                if self.edges[self.edge_after[corner] as usize].is_border {
                    [vertex, next].into_iter().for_each(|end| add(on_edge, end, 0.5));
                } else {
                    add(on_edge, vertex, 0.25);
                    polygon.iter().for_each(|&other| add(on_edge, other, 0.25 * share));
                }
                if self.rules[vertex as usize] == Rule::Inner {
                    let n = self.corners.get(vertex as usize).len() as f64;
                    add(vertex, vertex, (n - 2.0) / (n * n));
                    add(vertex, next, 1.0 / (n * n));
                    polygon.iter().for_each(|&other| add(vertex, other, share / (n * n)));
                }
            }
        }
        self.each_border_term(1.0 / 8.0, add);
    }

    /// A vertex on a border takes `share` of each of its neighbours along it.
    fn each_border_term(&self, share: f64, mut add: impl FnMut(u32, u32, f64)) {
        for Edge { ends: [a, b], .. } in self.edges.iter().filter(|edge| edge.is_border) {
            for (&end, &other) in [(a, b), (b, a)] {
                let share = if self.rules[end as usize] == Rule::Fixed { 0.0 } else { share };
                add(end, end, 0.5 - share);
                add(end, other, share);
            }
        }
    }

    /// The values at the vertices of [`Self::subdivided`].
    pub fn refine(&self, values: &[Vec3]) -> Vec<Vec3> {
        let mut refined = vec![Vec3::zeros(); self.vertices_after()];
        self.each_term(|new, old, weight| refined[new as usize] += weight * values[old as usize]);
        refined
    }

    /// A selection in rising order, with each new vertex whose face or edge it wholly holds.
    pub fn refine_selection(&self, selected: &[u32]) -> Vec<u32> {
        let holds =
            |parents: &[u32]| parents.iter().all(|parent| selected.binary_search(parent).is_ok());
        let parents = self.polygons.iter().chain(self.edges.iter().map(|edge| &edge.ends[..]));
        let new = (self.vertices() as u32..).zip(parents).filter(|(_, parents)| holds(parents));
        selected.iter().copied().chain(new.map(|(vertex, _)| vertex)).collect()
    }

    /// Where the vertices of a cage of quads end up.
    pub fn limit(&self, values: &[Vec3]) -> Vec<Vec3> {
        let mut limits = vec![Vec3::zeros(); self.vertices()];
        for vertex in (0..self.vertices()).filter(|&vertex| self.rules[vertex] == Rule::Inner) {
            let (corners, value) = (self.corners.get(vertex), values[vertex]);
            let n = corners.len() as f64;
            let toward =
                |corner: u32, steps: u32| values[self.past(corner, steps) as usize] - value;
            let pull: Vec3 = corners.iter().map(|&c| 4.0 * toward(c, 1) + toward(c, 2)).sum();
            limits[vertex] = value + pull / (n * (n + 5.0));
        }
        self.each_border_term(1.0 / 6.0, |end, other, weight| {
            limits[end as usize] += weight * values[other as usize];
        });
        limits
    }

    /// The vertex so many steps round a quad from one of its corners.
    fn past(&self, corner: u32, steps: u32) -> u32 {
        self.polygons.items[(corner / 4 * 4 + (corner + steps) % 4) as usize]
    }
}
