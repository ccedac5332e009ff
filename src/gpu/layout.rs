//! Types that Rust and WGSL share, and the check that both lay them out alike.

use bytemuck::Pod;

/// A type's size, and its fields' names and offsets. Padding has a name that starts with `_`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub(super) size: usize,
    fields: &'static [(&'static str, usize)],
}

/// A type that kernels read or write. Declare structs with [`shared!`].
pub(crate) trait Layout: Pod {
    const FIELDS: &[(&str, usize)] = &[];
    const SHAPE: Shape = Shape { size: size_of::<Self>(), fields: Self::FIELDS };
}

impl Layout for () {}
impl Layout for u32 {}
impl Layout for i32 {}
impl Layout for f32 {}
impl<T: Layout, const N: usize> Layout for [T; N] where [T; N]: Pod {}

/// Declares structs that have a twin in WGSL, with the same fields.
macro_rules! shared {
    ($($(#[$about:meta])* $reach:vis struct $name:ident {
        $($(#[$note:meta])* $field_reach:vis $field:ident: $type:ty),* $(,)?
    })*) => {$(
        $(#[$about])*
        #[repr(C)]
        #[derive(Debug, Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
        $reach struct $name { $($(#[$note])* $field_reach $field: $type),* }

        impl $crate::gpu::Layout for $name {
            const FIELDS: &[(&str, usize)] =
                &[$((stringify!($field), std::mem::offset_of!($name, $field))),*];
        }
    )*};
}
pub(crate) use shared;

/// The layout of a variable in WGSL, or of its elements if it is an array with no fixed length.
#[derive(Debug, Default)]
pub(super) struct Declared {
    size: usize,
    fields: Vec<(String, usize)>,
}

impl Declared {
    pub fn of(module: &naga::Module, variable: &naga::GlobalVariable) -> Self {
        let whole = &module.types[variable.ty].inner;
        let (element, size) = match *whole {
            naga::TypeInner::Array { base, size: naga::ArraySize::Dynamic, stride } => {
                (&module.types[base].inner, stride)
            }
            _ => (whole, whole.size(module.to_ctx())),
        };
        let members = match element {
            naga::TypeInner::Struct { members, .. } => &members[..],
            _ => &[],
        };
        let field =
            |m: &naga::StructMember| (m.name.clone().unwrap_or_default(), m.offset as usize);
        Self { size: size as usize, fields: members.iter().map(field).collect() }
    }

    pub fn check(&self, name: &str, shape: Shape) -> Result<(), String> {
        let in_rust = shape.fields.iter().copied().filter(|(name, _)| !name.starts_with('_'));
        let in_wgsl = self.fields.iter().map(|(name, offset)| (name.as_str(), *offset));
        if self.size == shape.size && in_rust.eq(in_wgsl) {
            return Ok(());
        }
        Err(format!("`{name}` is {self:?} in WGSL but {shape:?} in Rust"))
    }
}
