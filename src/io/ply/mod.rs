//! The Stanford polygon format, in all three encodings.

mod header;
mod numbers;
mod read;

pub(super) use read::parse;
