//! The `motion` of a pin or a collider.

use nalgebra::Unit;

use super::node::{Checked, Node, Words};
use crate::geometry::{Aabb, MAX_COORDINATE, Vec3};
use crate::scene::{Curve, Motion};

/// A hundred turns. The solver follows a turn in small parts.
const MAX_ANGLE: f64 = 36_000.0;

/// `moved` is the starting box of what moves.
pub(super) fn read(node: Node, moved: &Aabb) -> Checked<Motion> {
    node.with_keys(Words::only(&["scale", "angle", "translate", "axis", "pivot"]))?;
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
    let factor = |node: Node| node.between(1e-6, 1e6);
    let scale = |node: Node| match node.0.is_array() {
        true => node.tuple("[x, y, z]", factor).map(Vec3::from),
        false => factor(node).map(Vec3::repeat),
    };
    let point = |node: Node| {
        node.tuple("[x, y, z]", |n| n.between(-MAX_COORDINATE, MAX_COORDINATE)).map(Vec3::from)
    };
    let angle = |node: Node| node.between(-MAX_ANGLE, MAX_ANGLE);
    Ok(Motion {
        scale: node
            .optional("scale", |n| n.curve(scale))?
            .unwrap_or(Curve::constant(Vec3::repeat(1.0))),
        angle: node.optional("angle", |n| n.curve(angle))?.unwrap_or(Curve::constant(0.0)),
        translate: node
            .optional("translate", |n| n.curve(point))?
            .unwrap_or(Curve::constant(Vec3::zeros())),
        axis: axis.unwrap_or(Vec3::y_axis()),
        pivot: node.optional("pivot", point)?.unwrap_or(moved.centre()),
    })
}
