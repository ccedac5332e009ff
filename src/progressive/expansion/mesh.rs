//! A mesh between two levels, numbered as the finer one.

use crate::geometry::{TriMesh, Vec3};
use crate::progressive::hierarchy::{Level, Refinement, Split};

pub(super) struct GrowingMesh {
    start: Vec<Vec3>,
    pub rest: Vec<Vec3>,
    triangles: Vec<Option<[u32; 3]>>,
    /// The triangles around each vertex.
    fans: Vec<Vec<u32>>,
}

impl GrowingMesh {
    pub fn new(coarse: &Level, fine: &Level, refinement: &Refinement) -> Self {
        let mut mesh = Self {
            start: fine.mesh.positions.clone(),
            rest: fine.rest.clone(),
            triangles: vec![None; fine.mesh.triangles.len()],
            fans: vec![vec![]; fine.rest.len()],
        };
        for (number, &vertex) in refinement.vertices.iter().enumerate() {
            mesh.start[vertex as usize] = coarse.mesh.positions[number];
            mesh.rest[vertex as usize] = coarse.rest[number];
        }
        for (&triangle, corners) in refinement.triangles.iter().zip(&coarse.mesh.triangles) {
            mesh.add(triangle, corners.map(|corner| refinement.vertices[corner as usize]));
        }
        mesh
    }

    fn add(&mut self, triangle: u32, corners: [u32; 3]) {
        self.triangles[triangle as usize] = Some(corners);
        corners.iter().for_each(|&corner| self.fans[corner as usize].push(triangle));
    }

    pub fn apply(&mut self, split: &Split) {
        let [old, new] = split.vertices;
        [self.rest[old as usize], self.rest[new as usize]] = split.rest;
        [self.start[old as usize], self.start[new as usize]] = split.start;
        self.fans[old as usize].retain(|triangle| !split.moved.contains(triangle));
        self.fans[new as usize].clone_from(&split.moved);
        for &triangle in &split.moved {
            let corners = self.triangles[triangle as usize].iter_mut().flatten();
            corners.filter(|corner| **corner == old).for_each(|corner| *corner = new);
        }
        split.added.iter().for_each(|&(triangle, corners)| self.add(triangle, corners));
    }

    /// The triangles with a corner among `vertices`, each once: their numbers and their corners.
    pub fn around(&self, vertices: &[u32]) -> (Vec<u32>, Vec<[u32; 3]>) {
        let mut found: Vec<_> =
            vertices.iter().flat_map(|&vertex| &self.fans[vertex as usize]).collect();
        found.sort_unstable();
        found.dedup();
        found
            .into_iter()
            .filter_map(|&number| Some((number, self.triangles[number as usize]?)))
            .unzip()
    }

    /// `vertices` and their neighbours, in rising order.
    pub fn with_ring(&self, vertices: &[u32]) -> Vec<u32> {
        let mut ring = self.around(vertices).1.into_flattened();
        ring.sort_unstable();
        ring.dedup();
        ring
    }

    pub fn at_start(&self) -> TriMesh {
        TriMesh {
            positions: self.start.clone(),
            triangles: self.triangles.iter().flatten().copied().collect(),
        }
    }
}
