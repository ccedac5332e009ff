//! Indexed triangle meshes.

use std::collections::HashMap;

use super::{Aabb, Vec3, gather};

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct TriMesh {
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl TriMesh {
    #[inline]
    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        gather(&self.positions, self.triangles[triangle])
    }

    pub fn triangle_area(&self, triangle: usize) -> f64 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(&(c - a)).norm() / 2.0
    }

    pub fn area(&self) -> f64 {
        (0..self.triangles.len()).map(|triangle| self.triangle_area(triangle)).sum()
    }

    /// A third of each adjacent triangle: how mass and loads are shared among vertices.
    pub fn vertex_areas(&self) -> Vec<f64> {
        let mut areas = vec![0.0; self.positions.len()];
        for (index, triangle) in self.triangles.iter().enumerate() {
            let share = self.triangle_area(index) / 3.0;
            triangle.iter().for_each(|&vertex| areas[vertex as usize] += share);
        }
        areas
    }

    pub fn bounds(&self) -> Aabb {
        Aabb::around(&self.positions)
    }

    /// For each vertex, the first with exactly its position.
    pub fn first_at_same_place(&self) -> Vec<u32> {
        let mut first_at = HashMap::new();
        let first = |(vertex, point): (u32, &Vec3)| {
            *first_at.entry(point.map(|x| (x + 0.0).to_bits())).or_insert(vertex)
        };
        (0..).zip(&self.positions).map(first).collect()
    }

    /// Adds `other` as a separate piece, after this mesh's own vertices and triangles.
    pub fn append(&mut self, other: &TriMesh) {
        let first = self.positions.len() as u32;
        self.positions.extend(&other.positions);
        self.triangles.extend(other.triangles.iter().map(|t| t.map(|vertex| vertex + first)));
    }
}
