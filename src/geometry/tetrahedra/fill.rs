//! Filling a closed surface.
//!
//! As in isosurface stuffing (Labelle and Shewchuk, 2007), a body-centred cubic lattice is warped
//! onto the surface. Here nothing is cut, since that leaves small pieces: one end of every edge that
//! crosses the surface moves onto it, and no move is made that would spoil a tetrahedron.

use super::fitting::Fitting;
use super::{TetMesh, lattice};
use crate::geometry::TriMesh;
use crate::geometry::solid::Solid;

/// The share of its volume that a body may gain or lose.
const MAX_VOLUME_ERROR: f64 = 0.2;

/// The body is too thin for the edge.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unfilled {
    /// One to try instead.
    pub edge: f64,
}

/// Roughly how many tetrahedra [`fill`] would make of a body, or the same amount of work.
pub(crate) fn fill_count(solid: &Solid, edge: f64) -> f64 {
    // The lattice is followed along lines through the whole box, however few of them find matter.
    let lines = 2.0 * (solid.bounds.size() / edge).add_scalar(1.0).yz().product();
    (12.0 * solid.volume() / edge.powi(3)).max(lines).max(solid.bounds.size().x / edge)
}

/// Positively wound tetrahedra with edges about this long. The caller bounds [`fill_count`].
pub(crate) fn fill(surface: &TriMesh, edge: f64) -> Result<TetMesh, Unfilled> {
    let solid = Solid::new(surface);
    let mut fitting = Fitting::new(lattice::carve(&solid, edge), &solid, edge);
    fitting.settle();
    fitting.take_creases();
    fitting.settle();
    let (mesh, volume) = (fitting.mesh, solid.volume());
    if (mesh.total_volume() - volume).abs() < MAX_VOLUME_ERROR * volume {
        Ok(mesh)
    } else {
        Err(Unfilled { edge: (edge / 2.0).min(1.5 * volume / surface.area()) })
    }
}
