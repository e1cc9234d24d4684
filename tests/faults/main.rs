//! One table of failures, run over the applets in `rows.rs`, along every path.

mod changing;
#[path = "../common/mod.rs"]
mod common;
mod descriptors;
mod files;
mod limits;
mod rows;
mod sharing;
mod subjects;
mod system_calls;
mod terminal;
