//! The materials of particles and solids, and their presets.

use super::material::{self, given_or};
use super::node::{Checked, Node};
use crate::scene::keys::{Key, PLACES};
use crate::scene::presets::{self, Preset, WATER_DENSITY};
use crate::scene::{Behaviour, Matter};

/// What a tracer that names no material is drawn as.
pub(super) const INK: Matter = Matter {
    behaviour: Behaviour::Elastic,
    density: 1.0,
    young: 1.0,
    poisson: 0.0,
    damping: 0.0,
    viscosity: 0.0,
};

/// A preset's name, or a table, which may start from a preset.
pub(super) fn read(node: Node) -> Checked<Matter> {
    let (preset, model) = (starting_preset(node)?, model(node)?);
    let value = |column: usize, key| given_or(node, key, preset.map(|(_, values)| values[column]));
    let strangers = [
        ("friction_angle", model != "sand"),
        ("cohesion", model != "sand"),
        ("yield_stress", model != "metal"),
        ("hardening", model != "metal"),
        ("viscosity", model != "water"),
        ("poisson", model == "water"),
    ];
    for (key, _) in strangers.into_iter().filter(|&(_, is_strange)| is_strange) {
        node.refuse(&[key], &format!("means nothing to the model `{model}`; remove it"))?;
    }
    let (number, young) = (|key| node.value(key)?.number(), value(1, "young")?);
    let behaviour = match model {
        "sand" => Behaviour::Sand {
            friction_angle: number("friction_angle")?,
            cohesion: number("cohesion")?,
        },
        "metal" if number("hardening")? >= young => {
            return Err(node
                .value("hardening")?
                .must_be("less than `young`, since yielding cannot stiffen it"));
        }
        "metal" => Behaviour::Metal {
            yield_stress: number("yield_stress")?,
            hardening: number("hardening")?,
        },
        "snow" => Behaviour::Snow,
        "water" => Behaviour::Water,
        _ => Behaviour::Elastic,
    };
    Ok(Matter {
        behaviour,
        density: value(0, "density")?,
        young,
        poisson: match behaviour {
            Behaviour::Water => 0.0,
            _ => value(2, "poisson")?,
        },
        damping: number("damping")?,
        viscosity: number("viscosity")?,
    })
}

pub(super) fn model(node: Node) -> Checked<&'static str> {
    let preset = starting_preset(node)?;
    let model = node.optional("model", Node::word)?;
    Ok(model.or(preset.map(|(model, _)| model)).unwrap_or("elastic"))
}

fn starting_preset(node: Node) -> Checked<Option<Preset>> {
    let of_shells =
        PLACES.iter().filter(|place| matches!(place.names()[..], ["shell", "material", _]));
    let strangers =
        of_shells.map(|place| place.key().name).filter(|key| node.form_of(key).is_none());
    node.refuse(
        &Vec::from_iter(strangers),
        "belongs to shells, not to particles or solids; remove it",
    )?;
    material::starting_preset(node, preset)
}

/// The same for a liquid, which has only a density and a viscosity.
pub(super) fn read_liquid(node: Node) -> Checked<Matter> {
    let is_of_liquids =
        |key: &Key| key.form.solvers.is_none_or(|solvers| solvers.contains(&"liquid"));
    let preset = match node.value.is_table() {
        true => node.table_with(is_of_liquids)?.get("preset"),
        false => Some(node),
    };
    for name in preset.into_iter().chain(node.get("model")) {
        if name.text()? != "water" {
            return Err(name.must_be("\"water\" for the solver `liquid`, with any `density`"));
        }
    }
    let density = node.optional("density", Node::number)?;
    Ok(Matter {
        behaviour: Behaviour::Water,
        density: density.unwrap_or(WATER_DENSITY),
        young: 0.0,
        poisson: 0.0,
        damping: 0.0,
        viscosity: node.value("viscosity")?.number()?,
    })
}

fn preset(node: Node) -> Checked<Preset> {
    let name = node.word()?;
    Ok(presets::of_matter().find(|preset| preset.0 == name).expect("the name was checked").1)
}
