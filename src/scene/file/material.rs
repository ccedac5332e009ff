//! Shell materials and their presets.

use super::matter;
use super::node::{Checked, Node, Words};
use super::woven::Fabric;
use crate::scene::{Bending, ShellMaterial};

const KEYS: Words = Words::only(&[
    "preset",
    "density",
    "young",
    "poisson",
    "thickness",
    "bend_young",
    "bending",
    "stretch_limit",
    "young_weft",
    "shear",
    "damping",
    "model",
    "yield_stress",
]);
const BENDING: Words = Words::only(&["hinge", "midedge"]);

/// Density, Young's modulus, Poisson's ratio and thickness, which are fixed for a version of scene.
///
/// PSQ is Table 1 in the supplement to Zhang et al., "Progressive Shell Quasistatics for
/// Unstructured Meshes" (2023). C-IPC is the table in `FEMDiscreteShellBase.py` of the code of
/// Li et al., "Codimensional Incremental Potential Contact" (2021).
pub(super) const PRESETS: [(&str, [f64; 4]); 7] = [
    // PSQ, the hat.
    ("cotton", [472.6, 8.21e5, 0.243, 3.18e-4]),
    // C-IPC, 83 and 400 g/m², with the moduli that it bends them by. Poisson's ratio is assumed.
    ("silk", [461.1, 5.7e5, 0.3, 1.8e-4]),
    ("denim", [606.1, 2.448e6, 0.3, 6.6e-4]),
    // C-IPC.
    ("paper", [800.0, 3e9, 0.3, 3e-4]),
    // PSQ: the balloons, the pumpkin and the half dome.
    ("rubber", [920.0, 1e5, 0.45, 5e-5]),
    ("aluminium", [2710.0, 7e10, 0.33, 1e-4]),
    ("acrylic", [1060.0, 3e8, 0.4, 1e-3]),
];

/// A preset's name, or a table, which may start from a preset.
pub(super) fn read(node: Node) -> Checked<ShellMaterial> {
    let preset = match node.0 {
        toml::Value::String(_) => Some(preset(node)?),
        toml::Value::Table(_) => node.with_keys(KEYS)?.optional("preset", preset)?,
        _ => return Err(node.must_be("a preset's name or a table")),
    };
    let fabric = Fabric::of(node);
    let preset = fabric.map(Fabric::preset).or(preset);
    let value = |column: usize, key: &str, read: fn(Node) -> Checked<f64>| {
        let given = node.optional(key, read)?.or(preset.map(|values| values[column]));
        given.ok_or_else(|| {
            node.fault(format!("needs the key `{key}`, or a `preset` to start from"))
        })
    };
    let bending = node.optional("bending", |node| node.word("bending model", BENDING))?;
    let young = value(1, "young", |node| node.positive())?;
    let density = value(0, "density", |node| node.positive())?;
    let poisson = value(2, "poisson", |node| node.between(0.0, 0.5))?;
    let young_weft = node.optional("young_weft", Node::positive)?;
    let young_weft = young_weft.or(fabric.map(Fabric::young_weft)).unwrap_or(young);
    if poisson * poisson * young_weft > 0.9 * young {
        return Err(node.fault(format!(
            "is unstable with a `poisson` of {poisson} and a `young_weft` of {young_weft:e}, its own or its preset's; keep `young_weft` below {:e}, or lower `poisson`",
            0.9 * young / (poisson * poisson)
        )));
    }
    let isotropic = (young * young_weft).sqrt() / (2.0 * (1.0 + poisson));
    Ok(ShellMaterial {
        density,
        young,
        poisson,
        thickness: value(3, "thickness", |node| node.positive())?,
        bend_young: node.optional("bend_young", Node::positive)?.unwrap_or(young),
        bending: if bending == Some("midedge") { Bending::Midedge } else { Bending::Hinge },
        stretch_limit: node
            .optional("stretch_limit", |node| node.between(1.001, 100.0))?
            .unwrap_or(f64::INFINITY),
        rests_flat: false,
        young_weft,
        shear: node
            .optional("shear", Node::positive)?
            .or(fabric.map(Fabric::shear))
            .unwrap_or(isotropic),
        damping: node.optional("damping", Node::non_negative)?.unwrap_or(0.0),
    })
}

pub(in crate::scene) fn preset_names() -> Vec<&'static str> {
    PRESETS.map(|(name, _)| name).into()
}

fn preset(node: Node) -> Checked<[f64; 4]> {
    let known = &preset_names();
    if matter::PRESETS.iter().any(|preset| node.0.as_str() == Some(preset.0)) {
        return Err(node.must_be(format_args!("a shell's preset ({})", known.join(", "))));
    }
    let name = node.word("preset", Words::only(known))?;
    Ok(PRESETS.iter().find(|preset| preset.0 == name).expect("the name was checked").1)
}
