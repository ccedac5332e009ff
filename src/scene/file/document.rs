//! A scene file as a tree of values, and the place in the file of any one of them.

use std::path::{Path, PathBuf};

use toml::Value;
use toml::de::{DeTable, DeValue};

use super::node::Fault;
use super::{folder_of, overrides, paths};
use crate::error::{Error, Result};
use crate::scene::Scene;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::scene) enum Syntax {
    Toml,
    Json,
}

/// One step on the way from the root to a value.
#[derive(Clone, PartialEq)]
pub(super) enum Step {
    Key(String),
    Index(usize),
}

pub(in crate::scene) struct Document<'a> {
    path: &'a Path,
    text: &'a str,
    /// JSON is held as TOML too, which unlike JSON can carry a NaN as far as its refusal.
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
        let table = match syntax {
            Syntax::Toml => toml::from_str(text).map_err(|error| error.to_string()),
            Syntax::Json => serde_json::from_str(text).map_err(|error| {
                format!("JSON parse error: {error}").replace("any valid TOML value", "a value")
            }),
        };
        let malformed = |what: String| {
            let hint = pasted_character(text).unwrap_or_default();
            Error::Input(format!("{}: {}{hint}", path.display(), what.trim_end()))
        };
        let mut root = Value::Table(table.map_err(malformed)?);
        let apply = |setting: &String| {
            overrides::apply(&mut root, setting)
                .map_err(|what| Error::Input(format!("--set {setting}: {what}")))
        };
        let overridden = overrides.iter().map(apply).collect::<Result<_>>()?;
        Ok(Self { path, text, root, overridden })
    }

    pub fn check(&self) -> Result<Scene> {
        super::read(&self.root, self.path).map_err(|fault| self.explain(fault))
    }

    pub fn named_files(self) -> Vec<PathBuf> {
        paths::named(self.root, folder_of(self.path))
    }

    /// `FILE:LINE: KEY: WHAT`, where the key is written as `--set` takes it.
    fn explain(&self, fault: Fault) -> Error {
        let steps = steps_to(fault.at, &self.root).unwrap_or_default();
        let mut message = self.path.display().to_string();
        if self.overridden.iter().any(|setting| steps.starts_with(setting)) {
            message += " with --set";
        } else if let Some(line) = self.line_of(&steps) {
            message += &format!(":{line}");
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
        Error::Input(format!("{message}: {}", fault.what))
    }

    /// Only TOML's parser keeps places.
    fn line_of(&self, steps: &[Step]) -> Option<usize> {
        let root = DeValue::Table(DeTable::parse(self.text).ok()?.into_inner());
        let (mut value, mut start) = (&root, None);
        for step in steps {
            let child = match step {
                Step::Key(key) => value.get(key.as_str()),
                Step::Index(index) => value.get(*index),
            }?;
            (value, start) = (child.get_ref(), Some(child.span().start));
        }
        Some(self.text.get(..start?)?.matches('\n').count() + 1)
    }
}

/// Text from web pages and word processors holds characters that only look like the right ones.
fn pasted_character(text: &str) -> Option<String> {
    (1..).zip(text.lines()).find_map(|(number, line)| {
        let what = line.chars().take_while(|&c| c != '#').find_map(|c| match c {
            '\u{a0}' | '\u{202f}' => Some("no-break space"),
            '“' | '”' | '‘' | '’' => Some("curly quotation mark"),
            '−' | '–' => Some("typographic minus sign"),
            _ => None,
        })?;
        Some(format!("\nline {number} has a {what}; type a plain one"))
    })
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
