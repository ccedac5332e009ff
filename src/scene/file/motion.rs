//! The `motion` of a pin or a collider.

use nalgebra::Unit;

use super::node::{Checked, Node};
use crate::geometry::{Aabb, Vec3};
use crate::scene::{Curve, Motion};

/// `moved` is the starting box of what moves.
pub(super) fn read(node: Node, moved: &Aabb) -> Checked<Motion> {
    node.table()?;
    let axis = node.optional("axis", |axis| {
        Unit::try_new(axis.vector()?, 1e-100).ok_or_else(|| axis.must_be("a direction, not zero"))
    })?;
    if axis.is_none() && node.get("angle").is_some() {
        return Err(node.fault("needs an `axis` for its `angle`, such as [0, 1, 0]"));
    }
    if node.get("angle").is_none() {
        node.refuse(&["axis"], "means nothing without an `angle`; add one or remove it")?;
        if node.get("scale").is_none() {
            node.refuse(&["pivot"], "means nothing without an `angle` or a `scale`; remove it")?;
        }
    }
    Ok(Motion {
        scale: node
            .optional("scale", |n| n.curve(|n| n.factors(Node::number)))?
            .unwrap_or(Curve::constant(Vec3::repeat(1.0))),
        angle: node.optional("angle", |n| n.curve(Node::number))?.unwrap_or(Curve::constant(0.0)),
        translate: node.value("translate")?.curve(Node::vector)?,
        axis: axis.unwrap_or(Vec3::y_axis()),
        pivot: node.optional("pivot", Node::vector)?.unwrap_or(moved.centre()),
    })
}
