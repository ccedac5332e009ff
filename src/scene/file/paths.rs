//! The values of a scene that name files.

use std::path::{Path, PathBuf};

use toml::Value;

use super::sequence;
use crate::io::{named_path, path_as_text};
use crate::scene::keys::{Form, Kind, SCENE};

/// Every such value, in a document that need not be sound.
pub(in crate::scene) fn values(root: &mut Value) -> impl Iterator<Item = &mut String> {
    within(root, &SCENE).into_iter()
}

fn within<'a>(value: &'a mut Value, form: &Form) -> Vec<&'a mut String> {
    let keys = form.keys_for(value);
    match value {
        Value::String(text) => {
            let is_file = |kind: &&Kind| matches!(kind, Kind::File(word) if *word != Some(text));
            if form.kinds().iter().any(is_file) { vec![text] } else { vec![] }
        }
        Value::Array(items) => {
            items.iter_mut().filter_map(|item| Some(within(item, form.item()?))).flatten().collect()
        }
        Value::Table(table) => {
            let inner = table.iter_mut().filter_map(|(name, value)| {
                Some(within(value, &keys.iter().find(|key| key.name == name)?.form))
            });
            inner.flatten().collect()
        }
        _ => vec![],
    }
}

/// Makes the document load from any folder.
pub(super) fn make_absolute(root: &mut Value, folder: &Path) {
    for path in values(root) {
        if let Ok(absolute) = std::path::absolute(named_path(folder, path)) {
            *path = path_as_text(&absolute);
        }
    }
}

/// The files that the document names, whether or not they exist.
pub(super) fn named(mut root: Value, folder: &Path) -> Vec<PathBuf> {
    let paths = values(&mut root).map(|path| named_path(folder, path));
    paths.flat_map(|path| sequence::files(&path).unwrap_or(vec![path])).collect()
}
