//! Keys that only some solvers can honour. The others refuse them, so that none is ever ignored.

use super::node::{Checked, Node};
use crate::scene::keys::{Key, PLACES};

pub(super) fn refuse(root: Node, solver: &str) -> Checked<()> {
    for place in PLACES.iter() {
        let Some(solvers) = place.solvers().filter(|solvers| !solvers.contains(&solver)) else {
            continue;
        };
        let others = Vec::from_iter(solvers.iter().map(|other| format!("`solver = \"{other}\"`")));
        let why =
            format!("is not for the solver `{solver}`; remove it, or set {}", others.join(" or "));
        for table in tables_at(root, place.outer()) {
            table.refuse(&[place.key().name], &why)?;
        }
    }
    Ok(())
}

/// All that a way leads to, through tables and lists of them.
fn tables_at<'a>(node: Node<'a>, way: &[&Key]) -> Vec<Node<'a>> {
    match (node.list(Ok), way) {
        (Ok(items), _) => items.into_iter().flat_map(|item| tables_at(item, way)).collect(),
        (_, []) => vec![node],
        (_, [key, rest @ ..]) => node.get(key.name).map_or(vec![], |inner| tables_at(inner, rest)),
    }
}
