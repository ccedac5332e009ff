//! The JSON Schema of a scene, for editors. Tests hold it to what the parser takes. Its tables have
//! a line for each key, however long.

mod definitions;
mod forms;
mod materials;
mod objects;
mod settings;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use serde_json::{Value, json};

use super::file::{SOLVER_KEYS, SOLVERS};
use forms::{Form, table};

/// It is of draft 7, which editors support best.
pub(crate) fn schema() -> Value {
    let mut schema = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A scene for plica",
        "description": "Units are SI, angles are in degrees, and y is up.",
    });
    let root = table(&[], settings::keys().into_iter().chain(objects::keys()));
    for (keyword, value) in root.as_object().into_iter().flatten() {
        schema[keyword] = value.clone();
    }
    let mut rules = vec![];
    for &(path, keys, solvers) in SOLVER_KEYS {
        let names = Vec::from_iter(solvers.iter().map(|solver| format!("`{solver}`")));
        let refusal = restrict(&mut schema, path, keys, &format!("Only for {}.", names.join(", ")));
        rules.push(json!({ "if": has_solver(solvers), "else": refusal }));
    }
    rules.push(json!({ "if": has_solver(&["mpm", "liquid"]), "then": { "required": ["grid"] } }));
    schema.with("allOf", rules).with("definitions", definitions::all())
}

fn has_solver(solvers: &[&str]) -> Value {
    let test = json!({ "properties": { "solver": { "enum": solvers } } });
    if solvers.contains(&SOLVERS[0]) { test } else { test.with("required", ["solver"]) }
}

/// Adds a note to the descriptions of the keys at a path, and returns a schema that refuses them.
fn restrict(form: &mut Value, path: &[&str], keys: &[&str], note: &str) -> Value {
    if let Some(item) = form.get_mut("items") {
        return json!({ "items": restrict(item, path, keys, note) });
    } else if let Some([.., table]) =
        form.get_mut("anyOf").and_then(Value::as_array_mut).map(Vec::as_mut_slice)
    {
        return restrict(table, path, keys, note);
    } else if let [key, rest @ ..] = path {
        let inner = restrict(&mut form["properties"][key], rest, keys, note);
        return json!({ "properties": { *key: inner } });
    }
    for key in keys {
        let description = &mut form["properties"][key]["description"];
        *description = format!("{} {note}", description.as_str().expect("it is a key")).into();
    }
    json!({ "properties": Value::from_iter(keys.iter().map(|&key| (key, false))) })
}

/// The way from the root to each key, through any lists.
pub(super) static PLACES: LazyLock<Vec<Vec<String>>> = LazyLock::new(|| {
    let schema = schema();
    places_in(&schema, &schema)
});

fn places_in(form: &Value, schema: &Value) -> Vec<Vec<String>> {
    let mut places = vec![];
    for form in alternatives(form, schema) {
        places.extend(form.get("items").into_iter().flat_map(|item| places_in(item, schema)));
        for (key, inner) in form["properties"].as_object().into_iter().flatten() {
            let ways = [vec![]].into_iter().chain(places_in(inner, schema));
            places.extend(ways.map(|way| [vec![key.clone()], way].concat()));
        }
    }
    places.sort();
    places.dedup();
    places
}

/// The plain forms that this one allows.
fn alternatives<'a>(form: &'a Value, schema: &'a Value) -> Vec<&'a Value> {
    let shared = form["$ref"].as_str().and_then(|target| schema.pointer(target.strip_prefix('#')?));
    match (shared, form["anyOf"].as_array()) {
        (Some(shared), _) => alternatives(shared, schema),
        (_, Some(forms)) => forms.iter().flat_map(|form| alternatives(form, schema)).collect(),
        _ => vec![form],
    }
}
