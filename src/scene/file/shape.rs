//! The `shape` of an object.

use super::node::{Checked, Fault, Node};
use crate::geometry::shapes::{Lobes, Shape, TooFine, profile_fault};
use crate::geometry::{MAX_VERTICES, TriMesh, Vec3};
use crate::scene::mend::Purpose;

/// A plane is none.
pub(super) fn parse(node: Node) -> Checked<Option<Shape>> {
    if !node.value.is_table() {
        return Err(node.must_be(r#"a table such as { type = "sphere", radius = 1 }"#));
    }
    let kind = node.variant("type of shape")?;
    node.table()?;
    let length = |key| node.value(key)?.number();
    let shape = match kind {
        "sheet" => Shape::Sheet(node.value("size")?.tuple(Node::number)?),
        "box" => Shape::Box(node.value("size")?.tuple(Node::number)?.into()),
        "disk" => Shape::disk(length("radius")?),
        "sphere" => Shape::Sphere(length("radius")?),
        "tube" => Shape::tube(length("radius")?, length("height")?),
        "cylinder" => Shape::cylinder(length("radius")?, length("height")?),
        "revolve" => {
            Shape::Revolve(profile(node.value("profile")?)?, node.optional("lobes", lobes)?)
        }
        _ => return Ok(None),
    };
    Ok(Some(shape))
}

/// The mesh, with edges of the length asked for once it is scaled. A plane has none.
pub(super) fn read(node: Node, scale: Vec3, purpose: Purpose) -> Checked<Option<TriMesh>> {
    let Some(shape) = parse(node)? else { return Ok(None) };
    let edge = node.optional("edge", Node::number)?;
    if edge.is_none() && purpose != Purpose::Collider {
        return Err(
            node.fault("needs the key `edge`: the spacing of the shell's vertices, in metres")
        );
    }
    let mesh = |shape: &Shape| match (purpose, edge) {
        (Purpose::Cage, Some(edge)) => shape.cage(edge),
        _ => shape.mesh(edge),
    };
    shape.mesh_for_scale(scale, mesh).map(Some).map_err(|why| too_fine(node, why))
}

pub(super) fn too_fine(node: Node, TooFine(vertices): TooFine) -> Fault {
    node.fault(format!(
        "would have at least {vertices:.1e} vertices, and the limit is {MAX_VERTICES}; give it a \
         longer `edge`"
    ))
}

fn profile(node: Node) -> Checked<Vec<[f64; 2]>> {
    let points = node.list(|point| point.tuple(Node::number))?;
    profile_fault(&points).map_or(Ok(points), |what| Err(node.fault(what)))
}

fn lobes(node: Node) -> Checked<Lobes> {
    node.table()?;
    Ok(Lobes { count: node.value("count")?.whole()? as u32, depth: node.value("depth")?.number()? })
}
