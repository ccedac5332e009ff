//! Putting WGSL files together.
//!
//! Besides `#for`, two things are added to the language. A line `#import common/wide` brings in that
//! file, once. And a line that starts with `var<storage` or `var<uniform` is given its binding, since
//! the host binds by name. Every module also has `common/launch`.

use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::packing::name_packed_vectors;
use super::unroll::unroll;

/// Values for some of a module's constants, by name, in place of those that its files give.
pub(crate) type Constants<'a> = &'a [(&'a str, String)];

/// WGSL files, each by its path below `wgsl/` with no extension.
pub(crate) type Library<'a> = &'a [(&'a str, &'a str)];

/// Embeds a [`Library`].
macro_rules! wgsl {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/wgsl/", $path, ".wgsl")))),*]
    };
}
pub(crate) use wgsl;

/// Any library may import these.
const COMMON: Library =
    wgsl!["common/launch", "common/maths", "common/selected", "common/tiles", "common/wide"];

/// The bindings of group 0 are `launch`, `status` and then this: a kernel's one uniform variable.
pub(super) const PARAMETERS: u32 = 2;

/// The text of a module, with its imports and its constants.
pub(super) fn compose(
    library: Library,
    path: &str,
    constants: Constants,
) -> Result<String, String> {
    let mut paths = vec!["common/launch", path];
    paths.dedup();
    let (mut text, mut bindings, mut next) = (String::new(), 0, 0);
    while let Some(&path) = paths.get(next) {
        let file = library.iter().chain(COMMON).find(|(name, _)| *name == path);
        for line in file.ok_or_else(|| format!("there is no WGSL file `{path}`"))?.1.lines() {
            if let Some(import) = line.strip_prefix("#import ") {
                paths.extend(Some(import).filter(|import| !paths.contains(import)));
                continue;
            }
            let name = line.strip_prefix("const ").and_then(|rest| rest.split(' ').next());
            if let Some((name, value)) = constants.iter().find(|given| Some(given.0) == name) {
                text += &format!("const {name} = {value};\n");
                continue;
            }
            if line.starts_with("var<storage") {
                text += &format!("@group(1) @binding({bindings}) ");
                bindings += 1;
            } else if line.starts_with("var<uniform") {
                text += &format!("@group(0) @binding({PARAMETERS}) ");
            }
            text.extend([line, "\n"]);
        }
        next += 1;
    }
    Ok(text)
}

/// A module that is valid with no optional feature.
pub(super) struct Source {
    pub module: naga::Module,
    pub info: ModuleInfo,
}

impl Source {
    pub fn parse(text: &str, path: &str) -> Result<Self, String> {
        let text = unroll(text)?;
        let mut module = naga::front::wgsl::parse_str(&text)
            .map_err(|error| error.emit_to_string_with_path(&text, path))?;
        let info = Validator::new(ValidationFlags::all(), Capabilities::default())
            .validate(&module)
            .map_err(|error| error.emit_to_string_with_path(&text, path))?;
        name_packed_vectors(&mut module, &info);
        Ok(Self { module, info })
    }
}
