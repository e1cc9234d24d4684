//! cp, through the real binary.

#[path = "../common/mod.rs"]
mod common;
#[path = "../differential/oracle.rs"]
mod oracle;

mod additions;
mod differential;
mod faults;
mod file_systems;
mod limits;
mod mounts;
mod options;
mod races;
mod random_files;
mod scratch;
mod snapshot;
mod trees;
