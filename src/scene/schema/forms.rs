//! The forms that a value may have, in the terms of JSON Schema.

use serde_json::{Map, Value, json};

use crate::scene::file::{LARGEST, SMALLEST};

/// A key, the form of its value, and what it means.
pub(super) type Key = (&'static str, Value, &'static str);

pub(super) fn table(required: &[&str], keys: impl IntoIterator<Item = Key>) -> Value {
    let described = |(key, form, meaning): Key| (key.into(), form.with("description", meaning));
    let properties = Map::from_iter(keys.into_iter().map(described));
    let table =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    if required.is_empty() { table } else { table.with("required", required) }
}

pub(super) trait Form {
    fn with(self, keyword: &str, value: impl Into<Value>) -> Value;
    fn by_default(self, value: impl Into<Value>) -> Value;
}

impl Form for Value {
    fn with(mut self, keyword: &str, value: impl Into<Value>) -> Value {
        self[keyword] = value.into();
        self
    }

    fn by_default(self, value: impl Into<Value>) -> Value {
        self.with("default", value)
    }
}

/// One of the schema's `definitions`.
pub(super) fn shared(name: &str) -> Value {
    json!({ "$ref": format!("#/definitions/{name}") })
}

pub(super) fn either(forms: impl IntoIterator<Item = Value>) -> Value {
    json!({ "anyOf": Value::from_iter(forms) })
}

pub(super) fn text() -> Value {
    json!({ "type": "string" })
}

pub(super) fn truth() -> Value {
    json!({ "type": "boolean" })
}

pub(super) fn word(words: &[&str]) -> Value {
    text().with("enum", words)
}

pub(super) fn between(low: f64, high: f64) -> Value {
    json!({ "type": "number", "minimum": low, "maximum": high })
}

pub(super) fn number() -> Value {
    between(-LARGEST, LARGEST)
}

pub(super) fn positive() -> Value {
    between(SMALLEST, LARGEST)
}

pub(super) fn non_negative() -> Value {
    between(0.0, LARGEST)
}

pub(super) fn whole(low: u64, high: u64) -> Value {
    json!({ "type": "integer", "minimum": low, "maximum": high })
}

pub(super) fn list(item: Value) -> Value {
    json!({ "type": "array", "items": item })
}

pub(super) fn tuple(length: usize, item: Value) -> Value {
    list(item).with("minItems", length).with("maxItems", length)
}

pub(super) fn vector() -> Value {
    tuple(3, number())
}

/// One for all three axes, or one for each.
pub(super) fn factors(factor: Value) -> Value {
    either([factor.clone(), tuple(3, factor)])
}

pub(super) fn curve(value: Value) -> Value {
    let keys = [
        ("times", list(number()).with("minItems", 1), "In seconds, rising."),
        (
            "values",
            list(value.clone()).with("minItems", 1),
            "One for each time. The curve is linear between them, and held outside them.",
        ),
    ];
    either([value, table(&["times", "values"], keys)])
}
