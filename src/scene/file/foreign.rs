//! Keys that only some solvers can honour. The others refuse them, so that none is ever ignored.

use toml::Value;

use super::node::{Checked, Node};

/// Where keys stand, the keys, and the solvers that have them.
pub(in crate::scene) const KEYS: &[(&[&str], &[&str], &[&str])] = &[
    (&[], &["progressive"], &["progressive"]),
    (&[], &["cloth"], &["cloth"]),
    (&[], &["grid", "particles"], &["mpm", "liquid"]),
    (&[], &["solid", "rigid"], &["mpm"]),
    (&[], &["shell"], &["progressive", "cloth", "mpm"]),
    (&["grid"], &["integrator"], &["mpm"]),
    (&["particles"], &["stretch"], &["mpm"]),
    (
        &["particles", "material"],
        &["young", "poisson", "damping", "friction_angle", "yield_stress"],
        &["mpm"],
    ),
    (&["contact"], &["friction"], &["progressive", "cloth", "mpm"]),
    (&["collider"], &["friction"], &["progressive", "cloth", "mpm"]),
    (&[], &["drag"], &["cloth", "mpm", "liquid"]),
    (&["time"], &["step"], &["cloth", "mpm", "liquid"]),
    (&["contact"], &["distance"], &["progressive", "cloth"]),
    (&["collider"], &["sticky"], &["mpm"]),
    (&["shell"], &["offset"], &["progressive", "cloth"]),
    (&["shell"], &["warp", "velocity", "angular_velocity"], &["cloth", "mpm"]),
    (&["shell", "material"], &["young_weft", "shear", "damping"], &["cloth", "mpm"]),
    (&["shell", "material"], &["model", "yield_stress"], &["mpm"]),
    (&["shell", "material"], &["bending", "stretch_limit"], &["progressive"]),
];

pub(super) fn refuse(root: Node, solver: &str) -> Checked<()> {
    for (path, keys, solvers) in KEYS.iter().filter(|(.., solvers)| !solvers.contains(&solver)) {
        let others = Vec::from_iter(solvers.iter().map(|other| format!("`solver = \"{other}\"`")));
        let why =
            format!("is not for the solver `{solver}`; remove it, or set {}", others.join(" or "));
        tables_at(root, path).into_iter().try_for_each(|table| table.refuse(keys, &why))?;
    }
    Ok(())
}

/// All that a path leads to, through tables and lists of them.
fn tables_at<'a>(node: Node<'a>, path: &[&str]) -> Vec<Node<'a>> {
    match (node.0, path) {
        (Value::Array(items), _) => {
            items.iter().flat_map(|item| tables_at(Node(item), path)).collect()
        }
        (_, []) => vec![node],
        (_, [key, rest @ ..]) => node.get(key).map_or(vec![], |inner| tables_at(inner, rest)),
    }
}
