//! The nodes of a glTF file's scene, and where each one stands.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion};

use super::AGAIN;
use super::document::{Document, Node, entry};
use crate::geometry::Vec3;
use crate::io::Parsed;

pub(super) type Transform = Matrix4<f64>;

pub(super) struct Tree {
    /// The nodes of the scene, each followed by its descendants, and the number of those.
    pub shown: Vec<(usize, usize)>,
    /// From each node of the file to the world.
    pub transforms: Vec<Transform>,
}

impl Tree {
    pub fn of(document: &Document) -> Parsed<Self> {
        let nodes = &document.nodes;
        let mut parents = vec![None; nodes.len()];
        for (parent, node) in nodes.iter().enumerate() {
            for &child in &node.children {
                entry(nodes, "node", child).map_err(|fault| format!("node {parent}: {fault}"))?;
                parents[child] = Some(parent);
            }
        }
        let roots = Vec::from_iter((0..nodes.len()).filter(|&node| parents[node].is_none()));
        // A joint may lie outside the scene that is shown, so all are placed.
        let mut transforms = Vec::from_iter(nodes.iter().map(local_transform));
        let all = descend(nodes, &roots)?;
        for &node in &all {
            if let Some(parent) = parents[node] {
                transforms[node] = transforms[parent] * transforms[node];
            }
        }
        let order = match &document.scenes[..] {
            [] => all,
            scenes => descend(nodes, &entry(scenes, "scene", document.scene.unwrap_or(0))?.nodes)?,
        };
        let mut descendants = vec![0; nodes.len()];
        for &node in order.iter().rev() {
            descendants[node] = nodes[node].children.iter().map(|&c| 1 + descendants[c]).sum();
        }
        let shown = order.into_iter().map(|node| (node, descendants[node])).collect();
        Ok(Self { shown, transforms })
    }
}

/// Depth first, without recursion: a chain of joints may be of any length.
fn descend(nodes: &[Node], roots: &[usize]) -> Parsed<Vec<usize>> {
    let (mut order, mut is_met) = (vec![], vec![false; nodes.len()]);
    let mut waiting = Vec::from_iter(roots.iter().rev().copied());
    while let Some(node) = waiting.pop() {
        waiting.extend(entry(nodes, "node", node)?.children.iter().rev());
        if std::mem::replace(&mut is_met[node], true) {
            return Err(format!("node {node} has two parents, or is its own ancestor; {AGAIN}"));
        }
        order.push(node);
    }
    Ok(order)
}

fn local_transform(node: &Node) -> Transform {
    if let Some(columns) = &node.matrix {
        return Transform::from_column_slice(columns);
    }
    let rotation =
        node.rotation.and_then(|xyzw| UnitQuaternion::try_new(Quaternion::from(xyzw), 0.0));
    Transform::new_translation(&Vec3::from(node.translation.unwrap_or_default()))
        * rotation.unwrap_or_default().to_homogeneous()
        * Transform::new_nonuniform_scaling(&Vec3::from(node.scale.unwrap_or([1.0; 3])))
}
