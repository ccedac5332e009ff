//! The walls' stage on the CPU.

use super::Walls;
use super::face::Face;
use super::path::Path;
use crate::mpm::model::pair_friction;
use crate::mpm::step::Clock;
use crate::parallel;

pub(in crate::mpm) struct CpuWalls {
    pub rest: Walls,
    /// The planes, and then the triangles, through this step.
    pub faces: Vec<Face>,
}

impl CpuWalls {
    pub fn new(walls: &Walls) -> Self {
        Self { rest: walls.clone(), faces: Vec::new() }
    }

    pub fn place(&mut self, path: &Path, clock: &Clock, dimension: usize) {
        if !self.rest.is_still || self.faces.is_empty() {
            let face = |triangle| self.rest.face(triangle, path, clock, dimension);
            parallel::fill(&mut self.faces, self.rest.triangles.len(), face);
        }
    }

    pub fn planes(&self) -> &[Face] {
        &self.faces[..self.rest.planes]
    }

    /// For matter that has this one of its own.
    pub fn friction_with(&self, face: &Face, friction: f32) -> f32 {
        pair_friction(face.friction, friction, self.rest.friction)
    }

    /// The faces, and how many of them are planes.
    pub fn all(&self) -> (&[Face], usize) {
        (&self.faces, self.rest.planes)
    }
}
