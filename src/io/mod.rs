//! Reading and writing files.

mod gmsh;
mod mesh_file;
mod obj;
pub(crate) mod ply;
pub(crate) mod sealed;
mod stl;
#[cfg(test)]
mod tests;
mod weld;

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
pub(crate) use mesh_file::{MeshFile, Section};
pub(crate) use weld::weld;

const MAX_MESH_BYTES: u64 = 1 << 30;

/// A reader's answer, or what is wrong with the file and where.
type Parsed<T> = std::result::Result<T, String>;

/// Reads an OBJ, PLY, STL or Gmsh file, as its extension says.
pub(crate) fn read_mesh(path: &Path) -> Result<MeshFile> {
    let fault = |what: String| Error::Input(format!("{}: {what}", path.display()));
    let parse = match extension(path).as_str() {
        "obj" => obj::parse,
        "ply" => ply::parse,
        "stl" => stl::parse,
        "msh" => gmsh::parse,
        "gltf" | "glb" => {
            return Err(fault(
                "glTF is not supported by this version; export OBJ, PLY or STL".into(),
            ));
        }
        _ => return Err(fault("a mesh file's name must end in .obj, .ply, .stl or .msh".into())),
    };
    parse(&read_input(path, MAX_MESH_BYTES)?).map_err(fault)
}

/// Whether the name is that of a mesh file, in a format that is read or that is refused by name.
pub(crate) fn is_mesh(path: &Path) -> bool {
    matches!(extension(path).as_str(), "obj" | "ply" | "stl" | "gltf" | "glb" | "msh")
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The bytes of a file that the user named, if there are at most `limit`.
pub(crate) fn read_input(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let fault = |what: String| Error::Input(format!("{}: {what}", path.display()));
    let unreadable = |error| fault(format!("cannot be read: {error}"));
    let about = fs::metadata(path).map_err(unreadable)?;
    if !about.is_file() {
        return Err(fault("is not a file".into()));
    }
    if about.len() > limit {
        return Err(fault(format!("is larger than the limit of {} MiB", limit >> 20)));
    }
    fs::read(path).map_err(unreadable)
}

/// Text as editors save it: UTF-8, or UTF-16 after a byte order mark, which is removed. Bytes of
/// other encodings, which turn up in comments, become replacement characters.
pub(crate) fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = rest.as_chunks().0.iter().copied().map(unit).collect();
        Cow::Owned(String::from_utf16_lossy(&units))
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest),
    }
}

/// Lines with their numbers from 1, whether they end in LF, CRLF or CR.
fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r')))
}

/// A word of a file, cut short and escaped so that it is fit to print.
fn quoted(word: &str) -> String {
    format!("{:?}", word.chars().take(40).collect::<String>())
}

/// Writes `PATH.partial` and renames it, so that `path` never holds part of a file, even if the
/// program is killed. The folder must exist.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let partial = partial_path(path);
    fs::write(&partial, bytes).and_then(|()| fs::rename(&partial, path)).map_err(|error| {
        // The failure to write is the one to report; there may be nothing to remove.
        let _ = fs::remove_file(&partial);
        unwritable(path, error)
    })
}

pub(crate) fn partial_path(path: &Path) -> PathBuf {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    partial.into()
}

pub(crate) fn unwritable(path: &Path, error: std::io::Error) -> Error {
    Error::Machine(format!("{}: cannot be written: {error}", path.display()))
}
