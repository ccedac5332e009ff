//! As much of JSON Schema as the scene's uses, but for patterns. Any other keyword fails the test.

use serde_json::Value;

pub(super) fn is_valid(value: &Value, form: &Value, schema: &Value) -> bool {
    let Some(keywords) = form.as_object() else { return form == true };
    let fits = |form: &Value| is_valid(value, form, schema);
    let entries = value.as_object().into_iter().flatten();
    keywords.iter().all(|(keyword, rule)| {
        let mut rules = rule.as_array().into_iter().flatten();
        let at_least = |size: Option<f64>| size.is_none_or(|size| Some(size) >= rule.as_f64());
        let at_most = |size: Option<f64>| size.is_none_or(|size| Some(size) <= rule.as_f64());
        match keyword.as_str() {
            "$ref" => fits(schema.pointer(&rule.as_str().unwrap()[1..]).unwrap()),
            "allOf" => rules.all(fits),
            "anyOf" => rules.any(fits),
            "oneOf" => rules.filter(|form| fits(form)).count() == 1,
            "if" => form.get(if fits(rule) { "then" } else { "else" }).is_none_or(fits),
            "type" => has_type(value, rule),
            "enum" => rules.any(|word| word == value),
            "const" => rule == value,
            "minimum" => at_least(value.as_f64()),
            "maximum" => at_most(value.as_f64()),
            "minItems" => at_least(value.as_array().map(|items| items.len() as f64)),
            "maxItems" => at_most(value.as_array().map(|items| items.len() as f64)),
            "minProperties" => at_least(value.as_object().map(|table| table.len() as f64)),
            "maxProperties" => at_most(value.as_object().map(|table| table.len() as f64)),
            "maxLength" => at_most(value.as_str().map(|text| text.chars().count() as f64)),
            "items" => value.as_array().into_iter().flatten().all(|v| is_valid(v, rule, schema)),
            "required" => {
                !value.is_object() || rules.all(|key| value.get(key.as_str().unwrap()).is_some())
            }
            "properties" => entries
                .clone()
                .all(|(key, inner)| rule.get(key).is_none_or(|form| is_valid(inner, form, schema))),
            "additionalProperties" => {
                entries.clone().all(|(key, _)| form["properties"].get(key).is_some())
            }
            "then" | "else" | "pattern" | "default" | "examples" | "description" | "title"
            | "definitions" | "$schema" => true,
            other => panic!("the keyword `{other}` is not checked"),
        }
    })
}

fn has_type(value: &Value, name: &Value) -> bool {
    match value {
        Value::Number(number) => {
            name == "number" || name == "integer" && number.as_f64().unwrap().fract() == 0.0
        }
        Value::String(_) => name == "string",
        Value::Bool(_) => name == "boolean",
        Value::Array(_) => name == "array",
        Value::Object(_) => name == "object",
        Value::Null => false,
    }
}
