//! Rust's values as WGSL writes them, with no digit lost.

pub(crate) trait Literal {
    fn literal(&self) -> String;
}

macro_rules! literals {
    ($($($kind:ty),+ => $format:literal;)*) => {$($(
        impl Literal for $kind {
            fn literal(&self) -> String {
                format!($format, self)
            }
        }
    )+)*};
}

literals! {
    bool => "{}";
    u8, u32, u64, usize => "{}u";
    // The least of them has no literal with a suffix.
    i32 => "i32({})";
    f32 => "{:?}f";
    // An abstract float, which is rounded only where it is used.
    f64 => "{:?}";
}

/// A vector, of 2 to 4 components.
impl<T: Literal, const N: usize> Literal for [T; N] {
    fn literal(&self) -> String {
        format!("vec{N}({})", self.each_ref().map(T::literal).join(", "))
    }
}
