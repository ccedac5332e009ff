//! Reading and writing files.

mod gltf;
mod gmsh;
mod mesh_file;
mod obj;
pub(crate) mod ply;
pub(crate) mod results;
pub(crate) mod sealed;
mod stl;
#[cfg(test)]
mod tests;
mod texture;
mod weld;

use std::borrow::Cow;
use std::fs;
use std::io::{ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
pub(crate) use mesh_file::{MeshFile, Section};
pub(crate) use weld::{rounding, weld};

const MAX_MESH_BYTES: u64 = 1 << 30;

/// A reader's answer, or what is wrong with the file and where.
type Parsed<T> = std::result::Result<T, String>;

/// Reads an OBJ, PLY, STL, glTF, GLB or Gmsh file, as its extension says.
pub(crate) fn read_mesh(path: &Path) -> Result<MeshFile> {
    let fault = |what: String| Error::Input(format!("{}: {what}", path.display()));
    let parse: &dyn Fn(&[u8]) -> Parsed<MeshFile> = match extension(path).as_str() {
        "obj" => &obj::parse,
        "ply" => &ply::parse,
        "stl" => &stl::parse,
        "msh" => &gmsh::parse,
        "gltf" | "glb" => &|bytes| gltf::parse(bytes, folder_of(path)),
        _ => {
            let endings = ".obj, .ply, .stl, .gltf, .glb or .msh";
            return Err(fault(format!("a mesh file's name must end in {endings}; export one")));
        }
    };
    let bytes = read_input(path, MAX_MESH_BYTES)?;
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(fault("is only a pointer to the mesh; fetch that with `git lfs pull`".into()));
    }
    parse(&bytes).map_err(fault)
}

/// The other files that a mesh file keeps its data in, as far as it can be understood.
pub(crate) fn companions(path: &Path) -> Vec<PathBuf> {
    let is_gltf = matches!(extension(path).as_str(), "gltf" | "glb");
    let bytes = is_gltf.then(|| read_input(path, MAX_MESH_BYTES).ok()).flatten();
    bytes.and_then(|bytes| gltf::companions(&bytes, folder_of(path)).ok()).unwrap_or_default()
}

/// Whether the name is that of a mesh file.
pub(crate) fn is_mesh(path: &Path) -> bool {
    matches!(extension(path).as_str(), "obj" | "ply" | "stl" | "gltf" | "glb" | "msh")
}

/// What the paths in a file are relative to.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// A path that a file in `folder` gives. One that was written on Windows serves anywhere.
pub(crate) fn named_path(folder: &Path, text: &str) -> PathBuf {
    let is_foreign = !cfg!(windows) && !text.contains('/');
    if is_foreign { folder.join(text.replace('\\', "/")) } else { folder.join(text) }
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The bytes of a file that the user named, if there are at most `limit`.
pub(crate) fn read_input(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let fault = |what: String| Error::Input(format!("{}: {what}", path.display()));
    let unreadable = |error: std::io::Error| {
        let meant = (error.kind() == ErrorKind::NotFound).then(|| similar_file(path)).flatten();
        let hint = meant.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
        fault(format!("cannot be read: {error}{hint}"))
    };
    let about = fs::metadata(path).map_err(unreadable)?;
    if !about.is_file() {
        return Err(fault("is not a file".into()));
    }
    if about.len() > limit {
        return Err(fault(format!("is larger than the limit of {} MiB", limit >> 20)));
    }
    fs::read(path).map_err(unreadable)
}

/// The name of a file beside an absent one that differs from it only in case, or by a slip.
fn similar_file(path: &Path) -> Option<String> {
    let wanted = path.file_name()?.to_str()?.to_lowercase();
    let entries = fs::read_dir(path.with_file_name(".")).ok()?;
    let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let slips = names.map(|name| (strsim::osa_distance(&name.to_lowercase(), &wanted), name));
    slips.min().filter(|&(slips, _)| slips <= 1).map(|(_, name)| name)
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

/// For formats that may be text or binary. What only an editor can have saved, with a byte order
/// mark or with lines that end in CR alone, becomes UTF-8 with lines that end in LF.
fn plain_bytes(bytes: &[u8]) -> Cow<'_, [u8]> {
    let first_end = bytes.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(bytes.len());
    let has_mark = matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0xef, 0xbb, 0xbf, ..]);
    let ends_in_cr = matches!(bytes[first_end..], [b'\r', next, ..] if next != b'\n');
    if (has_mark || ends_in_cr) && !decode_text(bytes).contains('\0') {
        return decode_text(bytes).replace("\r\n", "\n").replace('\r', "\n").into_bytes().into();
    }
    bytes.into()
}

/// Lines with their numbers from 1, whether they end in LF, CRLF or CR.
fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r')))
}

/// A word of a file, cut short and escaped so that it is fit to print.
fn quoted(word: &str) -> String {
    format!("{:?}", word.chars().take(40).collect::<String>())
}

/// What a file is to hold. A large value need not first be copied into bytes.
pub(crate) trait Contents {
    fn write_to(&self, file: &mut (impl Write + Seek)) -> std::io::Result<()>;
}

impl<T: AsRef<[u8]> + ?Sized> Contents for T {
    fn write_to(&self, file: &mut (impl Write + Seek)) -> std::io::Result<()> {
        file.write_all(self.as_ref())
    }
}

/// Writes `PATH.partial` and renames it, so that `path` never holds part of a file, even if the
/// program is killed. The folder must exist.
pub(crate) fn write_atomically(path: &Path, contents: &(impl Contents + ?Sized)) -> Result<()> {
    let partial = partial_path(path);
    let written = fs::File::create(&partial).and_then(|mut file| contents.write_to(&mut file));
    written.and_then(|()| fs::rename(&partial, path)).map_err(|error| {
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
