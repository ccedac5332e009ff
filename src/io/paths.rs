//! Paths as the text of a file, and back.

use std::path::{Path, PathBuf};

use bstr::ByteVec;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

/// Starts a full path whose bytes are escaped as in a URI.
const ESCAPED: &str = "file://";
const ESCAPES: &AsciiSet = &CONTROLS.add(b'%');

/// What the paths in a file are relative to.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// A path that a file in `folder` gives.
pub(crate) fn named_path(folder: &Path, text: &str) -> PathBuf {
    match text.strip_prefix(ESCAPED) {
        Some(escaped) => unescaped_path(folder, escaped),
        None => path_of_bytes(folder, text.as_bytes()),
    }
}

/// The text that [`named_path`] takes back to a full path, even one that is not UTF-8.
pub(crate) fn path_as_text(path: &Path) -> String {
    let escaped = || format!("{ESCAPED}{}", percent_encode(&Vec::from_path_lossy(path), ESCAPES));
    path.to_str().map_or_else(escaped, String::from)
}

/// The path of a URI.
pub(super) fn unescaped_path(folder: &Path, text: &str) -> PathBuf {
    path_of_bytes(folder, &Vec::from_iter(percent_decode_str(text)))
}

/// One that was written on Windows serves anywhere.
pub(super) fn path_of_bytes(folder: &Path, bytes: &[u8]) -> PathBuf {
    let is_foreign = !cfg!(windows) && !bytes.contains(&b'/');
    let native = |&byte: &u8| if is_foreign && byte == b'\\' { b'/' } else { byte };
    folder.join(Vec::from_iter(bytes.iter().map(native)).into_path_buf_lossy())
}
