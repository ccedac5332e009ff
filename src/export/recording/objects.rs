//! The objects of a `scene.json`, which is read as plain JSON so that its meshes are not needed.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::plane::PlaneCollider;
use crate::io::named_path;
use crate::render::{self, Look};
use crate::run::layout::surface_of;
use crate::scene::default_number;

pub(in crate::export) struct Object {
    pub name: String,
    pub kind: Kind,
    /// Whether it has a state in every frame, or only in the first.
    pub moves: bool,
    pub paint: Paint,
}

pub(in crate::export) enum Kind {
    Shell,
    /// A solid or a rigid body.
    Body,
    Particles {
        look: Look,
        spacing: f64,
    },
    /// The surface of particles.
    Skin(Look),
    Collider,
    Plane(PlaneCollider),
}

/// A material to draw with, in the colours of the run's picture. They are linear.
pub(in crate::export) struct Paint {
    pub front: [f32; 3],
    pub back: [f32; 3],
    pub roughness: f32,
    pub is_metal: bool,
}

impl Object {
    /// The one that its files have.
    pub fn name_on_disk(&self) -> String {
        if matches!(self.kind, Kind::Skin(_)) { surface_of(&self.name) } else { self.name.clone() }
    }
}

impl Kind {
    pub fn is_collider(&self) -> bool {
        matches!(self, Self::Collider | Self::Plane(_))
    }

    /// In degrees. The triangles of a shell stand for a surface that is smooth even in tight folds.
    pub fn crease(&self) -> f64 {
        match self {
            Self::Shell | Self::Skin(_) => 85.0,
            Self::Body => 65.0,
            _ => 40.0,
        }
    }

    /// Of the balls that particles are drawn as.
    pub fn radius(&self) -> Option<f64> {
        match self {
            Self::Particles { spacing, .. } => Some(render::GRAIN_RADIUS * spacing),
            _ => None,
        }
    }
}

/// In the order in which pictures give them colours.
const TABLES: [&str; 5] = ["shell", "solid", "rigid", "particles", "collider"];

/// Each object's table, with the key that it is under.
fn tables(scene: &Value) -> impl Iterator<Item = (&'static str, &Value)> {
    let under =
        move |key| scene[key].as_array().into_iter().flatten().map(move |table| (key, table));
    TABLES.into_iter().flat_map(under)
}

pub(super) fn names(scene: &Value) -> Result<Vec<&str>, String> {
    // Names become paths.
    let is_plain = |name: &&str| name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    let names = tables(scene).map(|(key, table)| {
        table["name"].as_str().filter(is_plain).ok_or(format!("a `{key}` has no proper `name`"))
    });
    let names = names.collect::<Result<Vec<_>, _>>()?;
    if names.is_empty() { Err("has no objects".into()) } else { Ok(names) }
}

pub(super) fn input_meshes(scene: &Value) -> Vec<PathBuf> {
    let paths = tables(scene)
        .flat_map(|(_, table)| [&table["mesh"], &table["rest"], &table["rest"]["mesh"]]);
    paths.filter_map(Value::as_str).map(|text| named_path(Path::new(""), text)).collect()
}

/// Those that are wanted. `has_later_frames` is asked only of colliders.
pub(super) fn read(
    scene: &Value,
    is_wanted: impl Fn(&str) -> bool,
    has_later_frames: impl Fn(&str) -> bool,
) -> Result<Vec<Object>, String> {
    let (mut objects, mut coloured) = (Vec::new(), 0);
    for (name, (key, table)) in names(scene)?.into_iter().zip(tables(scene)) {
        if !is_wanted(name) {
            continue;
        }
        let kind = match key {
            "shell" => Kind::Shell,
            "solid" | "rigid" => Kind::Body,
            "particles" if table["surface"] == true => Kind::Skin(look(scene, table)),
            "particles" => {
                let cell = scene["grid"]["cell"].as_f64().filter(|&cell| cell > 0.0);
                let usual = default_number(&["particles", "per_axis"]);
                let per_axis = table["per_axis"].as_f64().unwrap_or(usual).max(1.0);
                let spacing = cell.ok_or("has particles but no `grid.cell`")? / per_axis;
                Kind::Particles { look: look(scene, table), spacing }
            }
            _ if table["shape"]["type"] == "plane" => Kind::Plane(PlaneCollider::read(table)?),
            _ => Kind::Collider,
        };
        let moves = match kind {
            Kind::Collider => has_later_frames(name),
            Kind::Plane(_) => table["motion"].is_object(),
            _ => true,
        };
        let paint = paint(&kind, substance(table), coloured);
        coloured += match kind {
            Kind::Shell
            | Kind::Body
            | Kind::Particles { look: Look::Solid, .. }
            | Kind::Skin(Look::Solid) => 1,
            _ => 0,
        };
        objects.push(Object { name: name.into(), kind, moves, paint });
    }
    Ok(objects)
}

/// The name of the material's model, or else of its preset.
fn substance(object: &Value) -> &str {
    let material = &object["material"];
    let names = [material, &material["model"], &material["preset"]];
    names.into_iter().find_map(Value::as_str).unwrap_or("")
}

fn look(scene: &Value, particles: &Value) -> Look {
    match substance(particles) {
        _ if particles["tracer"] == true => Look::Ink,
        _ if scene["solver"] == "liquid" => Look::Water,
        "sand" => Look::Sand,
        "snow" => Look::Snow,
        "metal" => Look::Metal,
        "water" => Look::Water,
        _ => Look::Solid,
    }
}

/// `number` counts the objects before it that took a colour of their own.
fn paint(kind: &Kind, substance: &str, number: u16) -> Paint {
    let [front, back] = match *kind {
        Kind::Shell | Kind::Body => render::colours::of_subject(number),
        Kind::Particles { look, .. } | Kind::Skin(look) => {
            [render::colours::of_grain(look, number); 2]
        }
        Kind::Collider => [render::colours::CLAY; 2],
        Kind::Plane(_) => [render::colours::GROUND; 2],
    };
    let is_metal = matches!(substance, "aluminium" | "metal");
    let is_glossy = is_metal || matches!(substance, "acrylic" | "silk" | "jelly" | "water");
    let roughness = if is_glossy { 0.4 } else { 0.8 };
    Paint { front: front.into(), back: back.into(), roughness, is_metal }
}
