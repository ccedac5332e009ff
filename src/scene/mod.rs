//! Scenes: reading and checking their files, and the checked scene that solvers take.

pub(crate) mod builtin;
mod checked;
mod curve;
mod describe;
mod file;
mod manifold;
mod mend;
mod motion;
mod numbering;
pub(crate) mod start;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::error::{Error, Result};
use crate::io;
pub(crate) use checked::*;
pub(crate) use curve::Curve;
pub(crate) use describe::describe_mesh;
use file::{Document, Syntax};
pub(crate) use motion::{Motion, Pose};
use numbering::Numbering;

const MAX_SCENE_BYTES: u64 = 16 << 20;

/// Loads a `.toml` or `.json` file, or a built-in scene by name. Overrides are `KEY=VALUE`.
/// Whether the objects start clear of each other is for [`start::conflicts`] to say.
pub(crate) fn load(source: impl AsRef<Path>, overrides: &[String]) -> Result<Scene> {
    let path = source.as_ref();
    let syntax = match io::extension(path).as_str() {
        "toml" => Syntax::Toml,
        "json" => Syntax::Json,
        _ if io::is_mesh(path) => {
            let remedy = "name it as the `mesh` of a [[shell]] or [[collider]] in a .toml file";
            return Err(Error::Input(format!("{}: is not a scene; {remedy}", path.display())));
        }
        _ => {
            let scene = builtin::find(&path.to_string_lossy())?;
            return from_toml(scene.name, scene.text, overrides);
        }
    };
    let bytes = io::read_input(path, MAX_SCENE_BYTES)?;
    let text = io::decode_text(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    let scene = Document::parse(path, &text, syntax, overrides)?.check()?;
    Ok(Scene { file: Some(path.to_owned()), ..scene })
}

/// Loads a scene from its text. Paths in it are relative to the working folder.
pub(crate) fn from_toml(name: &str, text: &str, overrides: &[String]) -> Result<Scene> {
    Document::parse(Path::new(name), text, Syntax::Toml, overrides)?.check()
}
