//! Reading and writing files.

mod gltf;
mod gmsh;
mod mesh_file;
mod obj;
mod paths;
pub(crate) mod ply;
pub(crate) mod results;
pub(crate) mod sealed;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod texture;
mod weld;

use std::fs;
use std::io::{ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use tempfile::TempPath;

use crate::error::{Error, Result};
pub(crate) use mesh_file::{MeshFile, Section};
pub(crate) use paths::{extension, folder_of, named_path, path_as_text};
pub(crate) use text::{Name, decode_text};
use text::{numbered_lines, plain_bytes, quoted};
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
    // Its exporters of these two formats keep its own axes, and sign the header.
    let is_from_blender = matches!(extension(path).as_str(), "ply" | "stl")
        && bytes[..bytes.len().min(120)].contains_str("Blender");
    Ok(MeshFile { has_z_up: is_from_blender, ..parse(&bytes).map_err(fault)? })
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
    Draft::write(path, contents)?.publish()
}

/// A whole file that waits as `PATH.partial` to take its place. It is removed if it never does.
pub(crate) struct Draft {
    path: PathBuf,
    partial: TempPath,
}

impl Draft {
    pub fn write(path: &Path, contents: &(impl Contents + ?Sized)) -> Result<Self> {
        let written = TempPath::try_from_path(partial_path(path)).and_then(|partial| {
            contents.write_to(&mut fs::File::create(&partial)?).map(|()| partial)
        });
        Ok(Self { path: path.into(), partial: written.map_err(|error| unwritable(path, error))? })
    }

    pub fn publish(self) -> Result<()> {
        self.partial.persist(&self.path).map_err(|failure| unwritable(&self.path, failure.error))
    }
}

pub(crate) fn partial_path(path: &Path) -> PathBuf {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    partial.into()
}

pub(crate) fn unwritable(path: &Path, error: std::io::Error) -> Error {
    Error::Machine(format!("{}: cannot be written: {error}", path.display()))
}
