//! `--debug`.

pub mod marks;
pub mod warnings;
