//! The values of a scene that name files.

use std::path::{Path, PathBuf};

use toml::Value;

use super::rest::FLAT;
use super::sequence;
use crate::io::{named_path, path_as_text};

/// Every such value, in a document that need not be sound.
pub(in crate::scene) fn values(root: &mut Value) -> impl Iterator<Item = &mut String> {
    let lists = root.as_table_mut().into_iter().flatten();
    let lists = lists.filter(|(kind, _)| {
        matches!(kind.as_str(), "shell" | "particles" | "solid" | "rigid" | "collider")
    });
    let objects = lists.filter_map(|(_, list)| list.as_array_mut()).flatten();
    objects.filter_map(Value::as_table_mut).flatten().filter_map(|(key, value)| {
        let value = match key.as_str() {
            "mesh" => value,
            "rest" if value.is_table() => value.get_mut("mesh")?,
            "rest" if value.as_str() != Some(FLAT) => value,
            "sequence" => value.get_mut("files")?,
            _ => return None,
        };
        if let Value::String(path) = value { Some(path) } else { None }
    })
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
