//! The library's reader, loader, jobs, record primitives, kernels, tree walk and replacing of files.

mod collation;
#[path = "../common/mod.rs"]
mod common;
mod job;
mod kernels;
mod loader;
mod reader;
mod records;
mod regex;
mod replace;
mod truncation;
mod walk;
