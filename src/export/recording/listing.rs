//! Which files a run's folder should hold, by its manifest. It takes no lock, so that results can
//! be exported from a disk that cannot be written.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::io::results::{Format, HEADING, LAYOUT};
use crate::io::{decode_text, read_input};

const MAX_TEXT_BYTES: u64 = 1 << 30;
const REMEDY: &str = "restore it, or run the scene again";

pub(super) struct Listing {
    pub root: PathBuf,
    files: BTreeSet<String>,
}

impl Listing {
    pub fn open(root: &Path) -> Result<Self> {
        let path = root.join("manifest.txt");
        let bytes = if path.is_file() { read_input(&path, MAX_TEXT_BYTES)? } else { Vec::new() };
        let text = decode_text(&bytes);
        let Some(format) = text.lines().next().and_then(|line| line.strip_prefix(HEADING)) else {
            let above = root.parent().filter(|above| above.join("manifest.txt").is_file());
            let example = above.unwrap_or(Path::new("out/drape")).display();
            return Err(Error::Input(format!(
                "{}: is not the folder of a run; name the folder that `plica run` wrote, such as {example}",
                root.display()
            )));
        };
        if format.trim().parse() != Ok(LAYOUT) {
            return Err(Error::Input(format!(
                "{}: is of format {format:?}, and this version of plica knows only {LAYOUT}; export it with the version that wrote it",
                path.display()
            )));
        }
        Ok(Self { root: root.to_owned(), files: text.lines().skip(1).map(String::from).collect() })
    }

    pub fn lists(&self, file: &str) -> bool {
        self.files.contains(file)
    }

    /// A run that was killed may have listed a file that it never wrote.
    pub fn holds(&self, file: &str) -> bool {
        self.lists(file) && self.root.join(file).is_file()
    }

    /// The listed result of this name, in whichever format the run wrote.
    pub fn result(&self, stem: &str) -> Option<String> {
        let mut files = Format::ALL.iter().map(|format| format!("{stem}.{}", format.extension()));
        files.find(|file| self.lists(file))
    }

    /// Of a file that must be there.
    pub fn path_of(&self, file: &str) -> Result<PathBuf> {
        Some(self.root.join(file))
            .filter(|path| path.exists())
            .ok_or_else(|| self.damage(file, "is missing"))
    }

    pub fn text(&self, file: &str) -> Result<String> {
        let bytes = read_input(&self.path_of(file)?, MAX_TEXT_BYTES)?;
        Ok(decode_text(&bytes).into_owned())
    }

    pub fn json(&self, file: &str) -> Result<serde_json::Value> {
        serde_json::from_str(&self.text(file)?).map_err(|error| self.damage(file, error))
    }

    pub fn damage(&self, file: &str, what: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {what}; {REMEDY}", self.root.join(file).display()))
    }
}
