//! What a checked scene says of solids and rigid bodies.

use super::{Grid, Load, Matter, Numbering, Pin, Scene};
use crate::geometry::tetrahedra::TetMesh;
use crate::geometry::{TriMesh, Vec3};

/// An implicit step of a solid is at most this many explicit ones. Rigid bodies and particles meet it
/// after the solve, and would squash its surface in a longer one.
const IMPLICIT_LEAD: f64 = 30.0;

/// One `[[solid]]`.
#[derive(Debug, Clone)]
pub(crate) struct SolidBody {
    pub name: String,
    /// Positively wound and in spatial order, with no unused vertex.
    pub mesh: TetMesh,
    /// Over the vertices of `mesh`, wound outward.
    pub boundary: Vec<[u32; 3]>,
    /// Elastic.
    pub matter: Matter,
    pub friction: Option<f64>,
    pub velocity: Vec3,
    /// In radians a second.
    pub spin: Vec3,
    pub pins: Vec<Pin>,
    pub loads: Vec<Load>,
    /// That it was filled with, unless its file has tetrahedra.
    pub(super) edge: Option<f64>,
    pub(super) numbering: Numbering,
}

impl SolidBody {
    pub fn mass(&self) -> f64 {
        self.matter.density * self.mesh.total_volume()
    }

    /// The boundary with the vertices of `mesh` at `positions`, and which of them each of its own
    /// is. A file of tetrahedra keeps all its nodes in their order; a filled body has only outer ones.
    pub fn as_in_file(&self, positions: &[Vec3]) -> (TriMesh, Vec<Option<u32>>) {
        (self.numbering.as_in_file(positions, &self.boundary), self.numbering.vertices())
    }
}

/// One `[[rigid]]`.
#[derive(Debug, Clone)]
pub(crate) struct RigidBody {
    pub name: String,
    /// Closed and wound outward, though it may be split along seams.
    pub mesh: TriMesh,
    pub density: f64,
    pub friction: Option<f64>,
    pub restitution: f64,
    pub velocity: Vec3,
    /// In radians a second.
    pub spin: Vec3,
    pub hinge: Option<Hinge>,
    pub(super) numbering: Numbering,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Hinge {
    pub point: Vec3,
    /// Of unit length.
    pub axis: Vec3,
}

impl RigidBody {
    pub fn mass(&self) -> f64 {
        self.density * self.mesh.moments().volume
    }

    /// `mesh` with its vertices at `positions`, numbered as in its file.
    pub fn as_in_file(&self, positions: &[Vec3]) -> TriMesh {
        self.numbering.as_in_file(positions, &self.mesh.triangles)
    }
}

impl Scene {
    /// Of each solid and then of each rigid body, at the start.
    pub fn body_surfaces(&self) -> impl Iterator<Item = TriMesh> {
        let soft = self.solids.iter().map(|solid| solid.as_in_file(&solid.mesh.positions).0);
        soft.chain(self.rigids.iter().map(|rigid| rigid.mesh.clone()))
    }
}

impl Grid {
    /// The share of a solid's wave speed that a step must follow. The bound on its frequencies is
    /// strict, so a `cfl` of a half is stable.
    pub fn solid_wave_share(&self) -> f64 {
        if self.is_implicit { 0.5 / IMPLICIT_LEAD } else { 0.5 }
    }

    /// About the speed of the fastest wave that a step must follow in a solid at rest.
    pub fn solid_wave_speed(&self, body: &SolidBody) -> f64 {
        let [mu, lambda] = body.matter.lame();
        let sound = ((lambda + 2.0 * mu) / body.matter.density).sqrt();
        self.solid_wave_share() * sound * self.cell / body.mesh.least_altitude()
    }
}
