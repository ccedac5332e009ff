//! One moment of a simulation, in terms that hold for any solver.

use crate::geometry::{TriMesh, Vec3};
use crate::render::{Plane, Role};

#[derive(Debug, Clone)]
pub(super) struct Snapshot {
    pub frame: usize,
    pub time: f64,
    /// Of the hierarchy that it was solved on.
    pub level: usize,
    /// The shells' vertices on that level.
    pub solved_vertices: usize,
    /// What it took to get here from the snapshot before.
    pub effort: Effort,
    pub totals: Totals,
    /// The shells, then the colliders that have meshes.
    pub bodies: Vec<Body>,
    pub planes: Vec<Plane>,
    /// The colliders, then the named pins.
    pub supports: Vec<Support>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Effort {
    pub seconds: f64,
    pub steps: usize,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Totals {
    pub mass: f64,
    pub kinetic_energy: f64,
    pub elastic_energy: f64,
    pub momentum: Vec3,
    /// About the origin.
    pub angular_momentum: Vec3,
    pub triangles: usize,
    pub particles: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Body {
    pub name: String,
    pub role: Role,
    pub moves: bool,
    pub mesh: TriMesh,
}

#[derive(Debug, Clone)]
pub(super) struct Support {
    pub name: String,
    pub displacement: Vec3,
    /// The force on it.
    pub force: Vec3,
}
