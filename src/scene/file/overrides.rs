//! `--set KEY=VALUE`: changes to a scene, made before it is checked.

use toml::{Table, Value};

use super::document::Step;
use super::node::unknown;
use crate::scene::keys::{PLACES, Place, Presence};

/// No key of a scene is nearly this deep.
const MAX_DEPTH: usize = 16;

/// Returns the way to the value that was set.
pub(super) fn apply(root: &mut Value, setting: &str) -> Result<Vec<Step>, String> {
    let form = "expected KEY=VALUE, such as progressive.levels=1";
    let (key, text) = setting.split_once('=').ok_or(form)?;
    let parts: Vec<&str> = key.split('.').map(str::trim).collect();
    if parts.contains(&"") || parts.len() > MAX_DEPTH {
        return Err(form.into());
    }
    let (mut value, mut steps) = (root, Vec::new());
    for (depth, &part) in parts.iter().enumerate() {
        let parent = if depth > 0 { parts[depth - 1] } else { "" };
        if parent == "material" && value.is_str() {
            *value = Value::Table(Table::from_iter([("preset".into(), value.clone())]));
        }
        value = match value {
            Value::Table(table) => {
                // An object has only one source of its mesh, so setting any replaces the others.
                if is_source(part) && depth + 1 == parts.len() {
                    table.retain(|key, _| key == part || !is_source(key));
                }
                steps.push(Step::Key(part.into()));
                let is_list = places_of(part).any(Place::is_list_of_tables);
                let empty = if is_list { Value::Array(Vec::new()) } else { Table::new().into() };
                table.entry(part).or_insert(empty)
            }
            Value::Array(items) => {
                let index = find(items, parent, part)?;
                steps.push(Step::Index(index));
                &mut items[index]
            }
            _ => return Err(format!("`{parent}` is a single value, with no `{part}` in it")),
        };
    }
    let parsed = text.trim().parse().ok().filter(|value: &Value| !value.is_datetime());
    *value = parsed.unwrap_or_else(|| text.trim().into());
    Ok(steps)
}

fn places_of(key: &str) -> impl Iterator<Item = &'static Place> {
    PLACES.iter().filter(move |place| place.key().name == key)
}

fn is_source(key: &str) -> bool {
    places_of(key).any(|place| place.key().form.presence == Presence::OneOf)
}

/// An entry of a list, by its name or else by its number from 0.
fn find(items: &[Value], list: &str, wanted: &str) -> Result<usize, String> {
    let names = items.iter().map(|item| item.get("name").and_then(Value::as_str));
    let by_name =
        names.clone().position(|n| n.is_some_and(|n| n.to_lowercase() == wanted.to_lowercase()));
    by_name.or(wanted.parse().ok().filter(|&index| index < items.len())).ok_or_else(|| {
        if names.clone().flatten().next().is_some() {
            unknown(list, wanted, names.flatten())
        } else {
            format!("`{list}` has {} entries, numbered from 0, and no `{wanted}`", items.len())
        }
    })
}
