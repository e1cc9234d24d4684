//! The library's reader, loader, record primitives and kernels.

mod collation;
#[path = "../common/mod.rs"]
mod common;
mod kernels;
mod loader;
mod reader;
mod records;
mod truncation;
