//! An applet's entry in the table, and its run from the arguments to the exit status.

use std::cell::LazyCell;
use std::ops::Deref;

use clap::Command;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::memory::{self, Pages};
use pipebox::sys::process;

use super::args::Args;
use super::context::Context;
use super::failure::{self, Failure};

pub const COREUTILS: &str = "GNU coreutils 9.11";
pub const UTIL_LINUX: &str = "util-linux 2.42";

/// Enough for the output, an input, a draft and one more, such as a list of names.
const BLOCKS: usize = 4;
const BLOCK_SIZE: usize = 512 << 10;

type Run = fn(Args<'_>, &mut Context<'_>) -> Result<(), Failure>;

pub struct Applet {
    pub name: &'static str,
    /// Declares the options, in the order of the reference's own table: "ambiguous" lists them so.
    pub command: fn() -> Command,
    /// The package whose program of this name the applet stands in for.
    pub reference: Option<&'static str>,
    pub failure_status: u8,
    run: Run,
}

impl Applet {
    pub const fn new(name: &'static str, command: fn() -> Command, run: Run) -> Self {
        Self { name, command, reference: None, failure_status: 1, run }
    }

    pub const fn like(self, reference: &'static str) -> Self {
        Self { reference: Some(reference), ..self }
    }

    pub const fn failing_with(self, failure_status: u8) -> Self {
        Self { failure_status, ..self }
    }

    pub fn find<'table>(table: &'table [Self], name: &[u8]) -> Option<&'table Self> {
        table.iter().find(|applet| applet.name.as_bytes() == name)
    }

    /// Runs the applet, and exits.
    pub fn main(&self, called_as: &'static [u8], arguments: &[&[u8]]) -> ! {
        process::set_identity(called_as, self.failure_status);
        run_and_exit(&LazyCell::new(self.command), self.reference, arguments, &self.run)
    }
}

/// Exits without unwinding, which frees everything at once.
pub fn run_and_exit(
    command: &dyn Deref<Target = Command>,
    reference: Option<&str>,
    arguments: &[&[u8]],
    run: &dyn Fn(Args<'_>, &mut Context<'_>) -> Result<(), Failure>,
) -> ! {
    let mut memory =
        Pages::new(BlockPool::memory_needed(BLOCK_SIZE, BLOCKS)).unwrap_or_else(|_| memory::exhausted());
    let pool = BlockPool::new(&mut memory, BLOCK_SIZE);
    let mut context = Context { pool: &pool, out: Output::stdout(&pool), failed: false };
    let mut answer = 0;
    let result = run(Args::new(command, arguments), &mut context).or_else(|ending| match ending {
        Failure::Help | Failure::Version => Ok(context.out.write(&describe(&ending, command, reference))?),
        Failure::Status(status) => {
            answer = status;
            Ok(())
        }
        failure => Err(failure),
    });
    // Output that came before a failure is written before its message.
    let closed = context.out.close().map_err(Failure::from);
    for failure in [result, closed].into_iter().filter_map(Result::err) {
        failure.report();
        context.failed = true;
    }
    let has_failed = context.failed || failure::message_was_lost();
    process::exit(if has_failed { process::failure_status() } else { answer })
}

/// The help or the version, whichever `request` is.
pub fn describe(request: &Failure, command: &Command, reference: Option<&str>) -> Vec<u8> {
    if let Failure::Help = request {
        return command.clone().render_help().to_string().into();
    }
    let name = command.get_name();
    let suite = if name == "pipebox" { "" } else { " (pipebox)" };
    // Scripts look for the reference's name to learn which options they may use.
    let compatibility = reference.map(|package| format!("Compatible with {name} from {package}\n"));
    message!(name, suite, " ", env!("CARGO_PKG_VERSION"), "\n", compatibility.unwrap_or_default())
}
