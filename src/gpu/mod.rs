//! Compute on a GPU, in core WGSL. Nothing here knows any physics.
//!
//! A [`Gpu`] is an open device. A [`Stream`] on it records launches of [`Kernel`]s over typed
//! [`Buffer`]s, and submits them together when the host asks for a result.

mod adapter;
mod buffer;
mod compilation;
mod context;
mod device;
mod host_clock;
mod kernel;
mod layout;
mod literal;
mod module;
mod packing;
mod parameters;
mod readback;
mod scan;
mod selection;
mod sort;
mod source;
mod stopwatch;
mod stream;
mod submission;
mod sum;
#[cfg(test)]
pub(crate) mod tests;
mod trace;
mod traffic;
mod unroll;
mod upload_cache;
mod wide;

pub(crate) use adapter::{Adapter, Kind, Request, adapters};
pub(crate) use buffer::{Binding, Buffer, bind, buffers};
pub(crate) use context::{Gpu, Poison};
pub(crate) use kernel::Kernel;
pub(crate) use layout::{Layout, shared};
pub(crate) use scan::Scan;
pub(crate) use selection::{Selected, Selection};
pub(crate) use sort::Sort;
pub(crate) use source::{Constants, File, Library, wgsl};
pub(crate) use stream::Stream;
pub(crate) use sum::Sum;
pub(crate) use trace::Trace;
pub(crate) use traffic::{Counters, Exchange, Traffic};
pub(crate) use upload_cache::UploadCache;
pub(crate) use wide::{Wide, narrow_vectors, widen_huge, widen_vector};
