//! The library's reader, loader, record primitives and kernels.

#[path = "../common/mod.rs"]
mod common;
mod kernels;
mod loader;
mod reader;
mod records;
