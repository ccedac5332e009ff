//! Putting WGSL files together.
//!
//! Besides `#for`, three things are added to the language. A line `#import common/wide` brings in
//! that file, once. A line that starts with `var<storage` or `var<uniform` is given its binding, since
//! the host binds by name. And a file has the constants that [`wgsl!`] gives it from Rust. Every
//! module also has `common/launch`.

use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::kernel::ROW;
use super::literal::Literal;
use super::packing::name_packed_vectors;
use super::readback::{LOOP_CUT, OVERFLOW};
use super::scan::{EACH, LANES, SIDE, TILE};
use super::unroll::unroll;
use super::wide::HUGE;

/// Values for some of a module's constants, by name, in place of those that its files give.
pub(crate) type Constants<'a> = &'a [(&'a str, String)];

#[derive(Clone, Copy)]
pub(crate) struct File<'a> {
    /// Below `wgsl/`, with no extension.
    pub path: &'a str,
    pub text: &'a str,
    /// Those that Rust defines.
    pub constants: &'a [(&'a str, &'a dyn Literal)],
}

/// Files that may import each other, and those of the libraries that this one uses.
#[derive(Clone, Copy)]
pub(crate) struct Library<'a> {
    pub files: &'a [File<'a>],
    pub uses: &'a [Library<'a>],
}

impl<'a> Library<'a> {
    fn find(&self, path: &str) -> Option<&'a File<'a>> {
        let file = self.files.iter().find(|file| file.path == path);
        file.or_else(|| self.uses.iter().find_map(|library| library.find(path)))
    }
}

/// Embeds a [`Library`]. After a file's path stand the constants that it takes from Rust, each as
/// the name of a `const` in scope or as `NAME = expression`:
///
/// ```text
/// wgsl![
///     use linear::WGSL;
///     "contact/hash",
///     "contact/accd" { DOUBT, CLEAR = accd::CLEAR, EDGE = Kind::Edge as u32 },
/// ]
/// ```
///
/// The file, and any that imports it, has them without declaring them.
macro_rules! wgsl {
    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };
    (
        $(use $used:path;)*
        $($path:literal $({ $($name:ident $(= $value:expr)?),* $(,)? })?),* $(,)?
    ) => {
        $crate::gpu::Library {
            uses: &[$($used),*],
            files: &[$($crate::gpu::File {
                path: $path,
                text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/wgsl/", $path, ".wgsl")),
                constants: &[$($(
                    (stringify!($name), &$crate::gpu::wgsl!(@value $name $($value)?))
                ),*)?],
            }),*],
        }
    };
}
pub(crate) use wgsl;

/// The files of `gpu/` itself. Any library may import these.
pub(super) const COMMON: Library = wgsl![
    "common/launch" { ROW, OVERFLOW, LOOP_CUT },
    "common/maths" { HUGE, PI = std::f64::consts::PI },
    "common/selected",
    "common/tiles" { SIDE, LANES, EACH, TILE },
    "common/wide",
    "gpu/compact",
    "gpu/receipt",
    "gpu/scan",
    "gpu/sort" { LANES = 1u32 << super::sort::BITS },
    "gpu/sum",
];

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
        let file = library.find(path).or_else(|| COMMON.find(path));
        let file = file.ok_or_else(|| format!("there is no WGSL file `{path}`"))?;
        for &(name, value) in file.constants {
            let given = constants.iter().find(|given| given.0 == name);
            let value = given.map_or_else(|| value.literal(), |given| given.1.clone());
            text += &format!("const {name} = {value};\n");
        }
        for line in file.text.lines() {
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
