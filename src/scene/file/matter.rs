//! The materials of particles and solids, and their presets.

use super::material::PRESETS as SHELL_PRESETS;
use super::node::{Checked, Node, Words};
use crate::scene::{Behaviour, Matter};

const KEYS: Words = Words::only(&[
    "preset",
    "model",
    "density",
    "young",
    "poisson",
    "damping",
    "friction_angle",
    "yield_stress",
]);
const SHELL_KEYS: [&str; 6] =
    ["thickness", "bend_young", "bending", "stretch_limit", "young_weft", "shear"];
const MODELS: Words = Words::only(&["elastic", "sand", "snow", "metal", "water"]);

const WATER_DENSITY: f64 = 1000.0;

/// The model, and then density, Young's modulus and Poisson's ratio. They are fixed for a version
/// of scene.
type Preset = (&'static str, [f64; 3]);

pub(super) const PRESETS: [(&str, Preset); 4] = [
    ("jelly", ("elastic", [1000.0, 5e4, 0.3])),
    // Klár et al., "Drucker-Prager Elastoplasticity for Sand Animation" (2016).
    ("sand", ("sand", [2200.0, 3.537e5, 0.3])),
    // Stomakhin et al., "A Material Point Method for Snow Simulation" (2013).
    ("snow", ("snow", [400.0, 1.4e5, 0.2])),
    // Soft enough for long steps, and stiff enough to lose 1% of its volume a metre down.
    ("water", ("water", [WATER_DENSITY, 1e6, 0.0])),
];

/// What a tracer that names no material is drawn as.
pub(super) const INK: Matter =
    Matter { behaviour: Behaviour::Elastic, density: 1.0, young: 1.0, poisson: 0.0, damping: 0.0 };

/// A preset's name, or a table, which may start from a preset.
pub(super) fn read(node: Node) -> Checked<Matter> {
    let (preset, model) = (starting_preset(node)?, model(node)?);
    let value = |column: usize, key: &str, read: fn(Node) -> Checked<f64>| {
        node.optional(key, read)?.or(preset.map(|(_, values)| values[column])).ok_or_else(|| {
            node.fault(format!("needs the key `{key}`, or a `preset` to start from"))
        })
    };
    let strangers = [
        ("friction_angle", model != "sand"),
        ("yield_stress", model != "metal"),
        ("poisson", model == "water"),
    ];
    for (key, _) in strangers.into_iter().filter(|&(_, is_strange)| is_strange) {
        node.refuse(&[key], &format!("means nothing to the model `{model}`; remove it"))?;
    }
    let behaviour = match model {
        "sand" => {
            let angle = node.optional("friction_angle", |node| node.between(0.0, 60.0))?;
            Behaviour::Sand { friction_angle: angle.unwrap_or(30.0) }
        }
        "metal" => Behaviour::Metal { yield_stress: node.required("yield_stress")?.positive()? },
        "snow" => Behaviour::Snow,
        "water" => Behaviour::Water,
        _ => Behaviour::Elastic,
    };
    Ok(Matter {
        behaviour,
        density: value(0, "density", |node| node.between(1e-3, 1e6))?,
        young: value(1, "young", |node| node.positive())?,
        poisson: match behaviour {
            Behaviour::Water => 0.0,
            _ => value(2, "poisson", |node| node.between(0.0, 0.499))?,
        },
        damping: node.optional("damping", |node| node.between(0.0, 1e3))?.unwrap_or(0.0),
    })
}

pub(super) fn model(node: Node<'_>) -> Checked<&str> {
    let preset = starting_preset(node)?;
    let model = node.optional("model", |node| node.word("model", MODELS))?;
    Ok(model.or(preset.map(|(model, _)| model)).unwrap_or("elastic"))
}

fn starting_preset(node: Node) -> Checked<Option<Preset>> {
    node.refuse(&SHELL_KEYS, "belongs to shells, not to particles or solids; remove it")?;
    match node.0 {
        toml::Value::String(_) => preset(node).map(Some),
        toml::Value::Table(_) => node.with_keys(KEYS)?.optional("preset", preset),
        _ => Err(node.must_be("a preset's name or a table")),
    }
}

/// The same for a liquid, which has only a density.
pub(super) fn read_liquid(node: Node) -> Checked<Matter> {
    let preset = match node.0.is_table() {
        true => node.with_keys(Words::only(&["preset", "model", "density"]))?.get("preset"),
        false => Some(node),
    };
    for name in preset.into_iter().chain(node.get("model")) {
        if name.text()? != "water" {
            return Err(name.must_be("\"water\" for the solver `liquid`, with any `density`"));
        }
    }
    let density = node.optional("density", |node| node.between(1e-3, 1e6))?;
    Ok(Matter {
        behaviour: Behaviour::Water,
        density: density.unwrap_or(WATER_DENSITY),
        young: 0.0,
        poisson: 0.0,
        damping: 0.0,
    })
}

pub(in crate::scene) fn preset_names() -> Vec<&'static str> {
    PRESETS.map(|own| own.0).into_iter().chain(SHELL_PRESETS.map(|own| own.0)).collect()
}

/// A shell's preset gives an elastic solid of the same stuff.
fn preset(node: Node) -> Checked<Preset> {
    let solids = SHELL_PRESETS
        .map(|(name, [density, young, poisson, _])| (name, ("elastic", [density, young, poisson])));
    let all = [&PRESETS[..], &solids].concat();
    let name = node.word("preset", Words::only(&preset_names()))?;
    Ok(all.iter().find(|preset| preset.0 == name).expect("the name was checked").1)
}
