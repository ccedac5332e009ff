//! The table as a JSON Schema, for editors.

use serde_json::{Map, Value, json};

use super::form::{Form, Key, Kind, Presence};
use super::places::{PLACES, Place};
use super::settings::{ON_A_GRID, SCENE, SOLVERS};

/// It is of draft 7, which editors support best.
pub(crate) fn schema() -> Value {
    let mut schema = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A scene for plica",
        "description": "Units are SI, angles are in degrees, and y is up.",
    });
    let mut writer = Writer::default();
    for (keyword, value) in writer.form(&SCENE).as_object().into_iter().flatten() {
        schema[keyword] = value.clone();
    }
    let refusals = PLACES.iter().filter_map(|place| {
        Some(json!({ "if": has_solver(place.solvers()?), "else": refusal(place) }))
    });
    let needs_grid = json!({ "if": has_solver(ON_A_GRID), "then": { "required": ["grid"] } });
    schema["allOf"] = refusals.chain([needs_grid]).collect();
    schema["definitions"] = writer.definitions.into();
    schema
}

fn has_solver(solvers: &[&str]) -> Value {
    let mut test = json!({ "properties": { "solver": { "enum": solvers } } });
    if !solvers.contains(&SOLVERS[0]) {
        test["required"] = json!(["solver"]);
    }
    test
}

/// A schema that takes any scene without this key.
fn refusal(place: &Place) -> Value {
    place.outer().iter().rev().fold(
        json!({ "properties": { place.key().name: false } }),
        |inner, key| {
            let inner = if key.form.item().is_some() { json!({ "items": inner }) } else { inner };
            json!({ "properties": { key.name: inner } })
        },
    )
}

#[derive(Default)]
struct Writer {
    definitions: Map<String, Value>,
    /// To the key that is being written.
    way: Vec<&'static Key>,
}

impl Writer {
    fn form(&mut self, form: &'static Form) -> Value {
        let mut schema = match &form.kind {
            Kind::Text | Kind::File(_) => json!({ "type": "string" }),
            Kind::Truth => json!({ "type": "boolean" }),
            Kind::Number(low, high) => json!({ "type": "number", "minimum": low, "maximum": high }),
            Kind::Whole(low, u64::MAX) => json!({ "type": "integer", "minimum": low }),
            Kind::Whole(low, high) => json!({ "type": "integer", "minimum": low, "maximum": high }),
            Kind::Word(_, words) => json!({ "type": "string", "enum": words }),
            Kind::List(item) => json!({ "type": "array", "items": self.form(item) }),
            Kind::Tuple(length, _, item) => {
                json!({ "type": "array", "items": self.form(item), "minItems": length, "maxItems": length })
            }
            Kind::Table(keys) => self.table(keys),
            Kind::Either(forms) => {
                json!({ "anyOf": Value::from_iter(forms.iter().map(|form| self.form(form))) })
            }
        };
        for (keyword, value) in &form.keywords {
            schema[keyword] = value.clone();
        }
        if let Some(name) = form.shared_as {
            self.definitions.insert(name.into(), schema);
            schema = json!({ "$ref": format!("#/definitions/{name}") });
        }
        if let Some(default) = &form.default {
            schema["default"] = json!(default);
        }
        schema
    }

    fn table(&mut self, keys: &'static [Key]) -> Value {
        let properties = Map::from_iter(keys.iter().map(|key| (key.name.into(), self.key(key))));
        let mut table =
            json!({ "type": "object", "properties": properties, "additionalProperties": false });
        let names = |presence| {
            keys.iter().filter(move |key| key.form.presence == presence).map(|key| key.name)
        };
        let required = Vec::from_iter(names(Presence::Required).map(Value::from));
        let one_of =
            Vec::from_iter(names(Presence::OneOf).map(|name| json!({ "required": [name] })));
        for (keyword, rules) in [("required", required), ("oneOf", one_of)] {
            if !rules.is_empty() {
                table[keyword] = rules.into();
            }
        }
        table
    }

    fn key(&mut self, key: &'static Key) -> Value {
        self.way.push(key);
        let (mut schema, mut meaning) = (self.form(&key.form), key.meaning.to_owned());
        if let Some(solvers) = Place(self.way.clone()).solvers() {
            meaning += &format!(" Only for `{}`.", solvers.join("`, `"));
        }
        self.way.pop();
        schema["description"] = meaning.into();
        schema
    }
}
