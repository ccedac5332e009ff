//! The numbered files of a collider's `sequence`.

use std::fs;
use std::path::{Path, PathBuf};

use super::node::{Checked, Node};
use super::object::{Objects, SAME_FACES, Surface};
use super::placement::Placement;
use crate::scene::Sequence;

const MAX_FILES: usize = 10_000;
/// Of vertices times files, in all the sequences of a scene. They take 24 bytes each.
const MAX_SEQUENCE_VERTICES: usize = 40_000_000;

impl Objects {
    /// `surface` is from the first of `files`.
    pub(super) fn sequence(
        &mut self,
        node: Node,
        files: &[PathBuf],
        surface: &Surface,
        placement: &Placement,
    ) -> Checked<Sequence> {
        let (fps, source) = (node.value("fps")?.number()?, node.value("files")?);
        self.sequence_vertices += files.len() * surface.mesh.positions.len();
        if self.sequence_vertices > MAX_SEQUENCE_VERTICES {
            return Err(node.fault(format!(
                "takes the scene's sequences past {MAX_SEQUENCE_VERTICES} vertices in all their files; export fewer files or a simpler mesh"
            )));
        }
        let (first, mut poses) = (surface.as_file(), vec![surface.mesh.positions.clone()]);
        for path in &files[1..] {
            let file = self.read_placed(source, path, placement)?;
            if let Some(what) = file.difference_from(&first) {
                return Err(source.fault(format!("{}: {what}; {SAME_FACES}", path.display())));
            }
            poses.push(surface.numbering.kept(&file.mesh.positions));
        }
        Ok(Sequence { fps, poses })
    }
}

/// The files that a pattern such as `walk.####.obj` stands for, in order, or what is wrong.
pub(super) fn files(pattern: &Path) -> Result<Vec<PathBuf>, String> {
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let (prefix, rest) = name.split_at(name.find('#').unwrap_or(name.len()));
    let suffix = rest.trim_start_matches('#');
    let digits = rest.len() - suffix.len();
    if digits == 0 || suffix.contains('#') {
        return Err("must have one run of `#` for the number, as in walk.####.obj".into());
    }
    let name_of = |number: u64| format!("{prefix}{number:0digits$}{suffix}");
    let number_of = |name: &str| {
        let number: u32 = name.strip_prefix(prefix)?.strip_suffix(suffix)?.parse().ok()?;
        Some(u64::from(number)).filter(|&number| name_of(number) == name)
    };
    let folder = pattern.with_file_name(".");
    let entries = fs::read_dir(&folder)
        .map_err(|error| format!("{}: cannot be read: {error}", folder.display()))?;
    let numbers = entries.filter_map(|entry| number_of(entry.ok()?.file_name().to_str()?));
    let mut numbers = Vec::from_iter(numbers.take(MAX_FILES + 1));
    numbers.sort_unstable();
    let path_of = |number: u64| pattern.with_file_name(name_of(number));
    if numbers.is_empty() {
        let (pattern, example) = (pattern.display(), name_of(1));
        return Err(format!("no file matches {pattern}; each `#` is a digit, as in {example}"));
    }
    if numbers.len() > MAX_FILES {
        return Err(format!("matches more than the limit of {MAX_FILES} files; export fewer"));
    }
    match numbers.windows(2).find(|pair| pair[1] != pair[0] + 1) {
        Some(pair) => Err(format!(
            "{}: is missing; number the files without gaps",
            path_of(pair[0] + 1).display()
        )),
        None => Ok(numbers.into_iter().map(path_of).collect()),
    }
}
