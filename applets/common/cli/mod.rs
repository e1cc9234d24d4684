//! What every applet shares: its entry in the table, arguments, diagnostics, quoting and the operand loop.

#[macro_use]
pub mod message;
#[macro_use]
mod exit;
#[macro_use]
pub mod options;
mod applet;
pub mod completes;
mod context;
pub mod getopt;
pub mod help;
pub mod integer;
mod line_filter;
pub mod list;
pub mod number;
pub mod operands;
pub mod quote;
pub mod values;

pub use applet::{Applet, COREUTILS, UTIL_LINUX, describe, run_and_exit};
pub use context::Context;
pub use exit::Exit;
pub use getopt::Args;
pub use line_filter::LineFilter;
pub use options::OptionSet;
pub use pipebox::fs::path::base_name;
