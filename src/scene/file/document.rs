//! A scene file as a tree of values, and the place in the file of any one of them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use toml::Value;

use super::node::Fault;
use super::syntax::{Malformed, Syntax};
use super::{location, overrides, paths};
use crate::error::{Error, Result};
use crate::io::folder_of;
use crate::scene::keys::{PLACES, Place};
use crate::scene::{GivenMeshes, Scene};

/// Of the places where a stray key belongs, this many are named.
const MAX_HOMES: usize = 4;

/// One step on the way from the root to a value.
#[derive(Clone, PartialEq)]
pub(super) enum Step {
    Key(String),
    Index(usize),
}

pub(in crate::scene) struct Document<'a> {
    path: &'a Path,
    text: &'a str,
    syntax: Syntax,
    root: Value,
    overridden: Vec<Vec<Step>>,
}

impl<'a> Document<'a> {
    pub fn parse(
        path: &'a Path,
        text: &'a str,
        syntax: Syntax,
        overrides: &[String],
    ) -> Result<Self> {
        let mut root = syntax.parse(text).map_err(|Malformed { offset, what }| {
            Error::Input(match offset.map(|offset| location::excerpt(text, offset)) {
                Some((line, excerpt)) => format!("{}:{line}: {what}\n{excerpt}", path.display()),
                None => format!("{}: {what}", path.display()),
            })
        })?;
        let apply = |setting: &String| {
            overrides::apply(&mut root, setting)
                .map_err(|what| Error::Input(format!("--set {setting}: {what}")))
        };
        let overridden = overrides.iter().map(apply).collect::<Result<_>>()?;
        Ok(Self { path, text, syntax, root, overridden })
    }

    pub fn check(&self, given: GivenMeshes) -> Result<Scene> {
        super::read(&self.root, self.path, given).map_err(|fault| self.explain(fault))
    }

    pub fn named_files(self) -> Vec<PathBuf> {
        paths::named(self.root, folder_of(self.path))
    }

    /// `FILE:LINE: KEY: WHAT`, where the key is written as `--set` takes it, and then that line.
    fn explain(&self, fault: Fault) -> Error {
        let steps = steps_to(fault.at, &self.root).unwrap_or_default();
        let mut message = self.path.display().to_string();
        let mut notes = Vec::from_iter(home_of(&steps));
        if self.overridden.iter().any(|setting| steps.starts_with(setting)) {
            message += " with --set";
        } else if let Some(offset) = location::offset_of(&steps, self.text, self.syntax) {
            let (line, excerpt) = location::excerpt(self.text, offset);
            notes.insert(0, excerpt);
            message += &format!(":{line}");
        } else if !steps.is_empty() && self.overridden.iter().any(|set| set.starts_with(&steps)) {
            message += " with --set";
        }
        let mut value = &self.root;
        for (depth, step) in steps.iter().enumerate() {
            let label;
            (value, label) = match step {
                Step::Key(key) => (&value[key], key.clone()),
                &Step::Index(index) => {
                    let name = value[index].get("name").and_then(Value::as_str);
                    let name = name.filter(|name| super::is_name(name));
                    (&value[index], name.map_or_else(|| index.to_string(), str::to_owned))
                }
            };
            message += &format!("{}{}", if depth == 0 { ": " } else { "." }, label.escape_debug());
        }
        notes.extend(fault.notes.iter().map(|note| format!("note: {note}")));
        Error::Input([vec![format!("{message}: {}", fault.what)], notes].concat().join("\n"))
    }
}

/// Where a key belongs, if it is a true one that has strayed into another table.
fn home_of(steps: &[Step]) -> Option<String> {
    let keys = steps.iter().filter_map(|step| match step {
        Step::Key(key) => Some(key.as_str()),
        Step::Index(_) => None,
    });
    let way = Vec::from_iter(keys);
    let mut places = BTreeSet::from_iter(PLACES.iter().map(Place::names));
    places.retain(|place| place.last() == way.last());
    if places.contains(&way) {
        return None;
    }
    if places.iter().any(|place| place.first() == way.first()) {
        places.retain(|place| place.first() == way.first());
    }
    let least = places.iter().map(|place| place.len()).min()?;
    let homes = places.iter().filter(|place| place.len() == least).take(MAX_HOMES);
    let homes = Vec::from_iter(homes.map(|place| match &place[..least - 1] {
        [] => "at the top level, before any table".into(),
        table => format!("in `{}`", table.join(".")),
    }));
    Some(format!("note: `{}` belongs {}", way.last()?, homes.join(" or ")))
}

fn steps_to(target: *const Value, from: &Value) -> Option<Vec<Step>> {
    let after = |step: Step, rest: Vec<Step>| [vec![step], rest].concat();
    match from {
        _ if std::ptr::eq(target, from) => Some(Vec::new()),
        Value::Table(table) => table.iter().find_map(|(key, value)| {
            steps_to(target, value).map(|rest| after(Step::Key(key.clone()), rest))
        }),
        Value::Array(items) => items.iter().enumerate().find_map(|(index, value)| {
            steps_to(target, value).map(|rest| after(Step::Index(index), rest))
        }),
        _ => None,
    }
}
