//! What every applet shares: its entry in the table, arguments, diagnostics, quoting and the operand loop.

#[macro_use]
pub mod failure;
mod applet;
pub mod args;
mod context;
pub mod declare;
pub mod number;
pub mod operands;
pub mod quote;

pub use applet::{Applet, COREUTILS, UTIL_LINUX, describe, run_and_exit};
pub use args::{Args, Token};
pub use context::Context;
pub use failure::Failure;
pub use pipebox::sys::process::base_name;
