//! What a call that writes files gives back.

use std::path::PathBuf;

/// What [`run`](crate::run), [`refine`](crate::refine) or [`export`](crate::export) has made.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Written {
    /// The folder of results, or the exported file.
    pub path: PathBuf,
    /// What the command prints as notes, a line each.
    pub notices: Vec<String>,
}
