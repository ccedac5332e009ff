//! The scenes that are compiled into the program.

use super::file::unknown;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Builtin {
    pub name: &'static str,
    /// TOML, whose first line is a comment that describes the scene.
    pub text: &'static str,
}

impl Builtin {
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }
}

macro_rules! scenes {
    ($($name:literal),*) => {
        &[$(Builtin { name: $name, text: include_str!(concat!("../../scenes/", $name, ".toml")) }),*]
    };
}

pub(crate) const ALL: &[Builtin] = scenes![
    "drape",
    "can",
    "twist",
    "pumpkin",
    "plate-buckling",
    "plate-shear",
    "dome",
    "cage",
    "pocket",
    "curtain",
    "cloth-on-sphere",
    "jelly-drop",
    "sand-on-jelly",
    "ringing-square",
    "snowball",
    "sand-column",
    "cylinders",
    "sleeves",
    "ribbons",
    "walk",
    "plastic-twist",
    "dent",
    "cards",
    "diving-boards",
    "slush-cup",
    "sand-on-solids",
    "pinwheels",
    "crush",
    "shirt",
    "dam-break",
    "vortex-sheet",
    "ink-drop",
    "rotating-column"
];

pub(crate) fn find(name: &str) -> Result<&'static Builtin> {
    ALL.iter().find(|scene| scene.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let what = unknown("built-in scene", name, ALL.iter().map(|scene| scene.name));
        Error::Input(format!("{what} (the name of a scene file ends in .toml or .json)"))
    })
}
