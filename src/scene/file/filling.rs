//! Filling a solid's surface or shape, scaled but not yet turned or moved.

use super::budget::{rounded, tetrahedron_limit};
use super::node::{Checked, Fault, Node};
use super::object::{Objects, refuse_opening, require_in_range};
use super::placement::Placement;
use super::shape;
use crate::geometry::TriMesh;
use crate::geometry::shapes::Shape;
use crate::geometry::solid::Solid;
use crate::geometry::tetrahedra::{self, TetMesh, Unfilled};
use crate::scene::Grid;

/// A chosen edge is at most this many cells, and this many times the volume over the area, which is
/// half a plate's thickness and a third of a ball's radius.
const CHOSEN_EDGE: [f64; 2] = [2.0, 0.75];
/// A shape's surface is this much finer than its filling, so that its own facets cost no volume.
const SHAPE_FINENESS: f64 = 3.0;
/// The share of its volume that a filling may miss without a notice.
const QUIET_VOLUME_ERROR: f64 = 0.05;

impl Objects {
    /// Also returns its edge.
    pub fn fill_surface(
        &mut self,
        object: Node,
        name: &str,
        surface: &TriMesh,
        grid: &Grid,
    ) -> Checked<(TetMesh, f64)> {
        let solid = inside(object, surface)?;
        let thickness = solid.volume() / surface.area();
        let chosen = (CHOSEN_EDGE[0] * grid.cell).min(CHOSEN_EDGE[1] * thickness);
        let edge = object.optional("edge", Node::number)?.unwrap_or(chosen);
        let blamed = object.get("edge").unwrap_or(object);
        self.require_room(blamed, edge, tetrahedra::fill_count(&solid, edge))?;
        Ok((self.fill(blamed, name, surface, &solid, edge)?, edge))
    }

    /// Also returns its edge.
    pub fn fill_shape(
        &mut self,
        object: Node,
        name: &str,
        scaling: &Placement,
    ) -> Checked<(TetMesh, f64)> {
        let node = object.value("shape")?;
        let shape = shape::parse(node)?;
        let shape = shape.ok_or_else(|| node.fault("only a collider can be a plane; use a box"))?;
        let missing = || node.fault("needs the key `edge`: the size of its tetrahedra, in metres");
        let blamed = node.get("edge").ok_or_else(missing)?;
        let edge = blamed.number()?;
        if let Shape::Box(size) = shape {
            let size = size.component_mul(&scaling.scale.abs());
            self.require_room(blamed, edge, tetrahedra::cuboid_count(size, edge))?;
            return Ok((
                tetrahedra::cuboid(size, edge).map_err(|why| too_thin(blamed, why))?,
                edge,
            ));
        }
        let surface = |edge: Option<f64>| {
            let mut mesh = shape.mesh_for_scale(scaling.scale, |shape| shape.mesh(edge))?;
            scaling.place(&mut mesh);
            Ok(mesh)
        };
        let plain = surface(None).map_err(|why| shape::too_fine(node, why))?;
        require_in_range(object, &plain.positions)?;
        let solid = inside(object, &plain)?;
        self.require_room(blamed, edge, tetrahedra::fill_count(&solid, edge))?;
        let fine = surface(Some(edge / SHAPE_FINENESS)).ok();
        let fine = fine.filter(|fine| fine.positions.len() > plain.positions.len());
        Ok((self.fill(blamed, name, fine.as_ref().unwrap_or(&plain), &solid, edge)?, edge))
    }

    /// For `count` more tetrahedra of this `edge`.
    fn require_room(&self, blamed: Node, edge: f64, count: f64) -> Checked<()> {
        let room = (tetrahedron_limit() - self.tetrahedra as f64).max(1.0);
        if count <= room {
            return Ok(());
        }
        Err(blamed.fault(format!(
            "makes about {count:.1e} tetrahedra, and there is room for {room:.1e}; use an `edge` of \
             {} or more",
            rounded(1.03 * edge * (count / room).cbrt(), f64::ceil)
        )))
    }

    fn fill(
        &mut self,
        blamed: Node,
        name: &str,
        surface: &TriMesh,
        solid: &Solid,
        edge: f64,
    ) -> Checked<TetMesh> {
        let mesh = tetrahedra::fill(surface, edge).map_err(|why| too_thin(blamed, why))?;
        let share = mesh.total_volume() / solid.volume();
        if (share - 1.0).abs() > QUIET_VOLUME_ERROR {
            self.notices.push(format!(
                "`{name}`: its tetrahedra have {:.0}% of its volume; a shorter `edge` follows it better",
                100.0 * share
            ));
        }
        Ok(mesh)
    }
}

fn inside(object: Node, surface: &TriMesh) -> Checked<Solid> {
    let (solid, (_, moving)) = (Solid::new(surface), Placement::read(object)?.split());
    refuse_opening(object, solid.opening.map(|point| moving.of(&point)))?;
    if solid.volume() <= 1e-9 * surface.area().powf(1.5) {
        return Err(
            object.fault("encloses no volume; give it some thickness, or make it a [[shell]]")
        );
    }
    Ok(solid)
}

fn too_thin(blamed: Node, Unfilled { edge }: Unfilled) -> Fault {
    blamed.fault(format!(
        "the solid is too thin for tetrahedra so large; use an `edge` of {} or less, or a [[shell]]",
        rounded(edge, f64::floor)
    ))
}
