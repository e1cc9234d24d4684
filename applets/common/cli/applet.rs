//! An applet's entry in the table, and its run from the arguments to the exit status.

use clap::Command;
use pipebox::memory::{self, Pages};
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::process;

use super::context::Context;
use super::exit::Exit;
use super::getopt::Args;
use super::{help, message};

pub const COREUTILS: &str = "GNU coreutils 9.11";
pub const UTIL_LINUX: &str = "util-linux 2.42";

/// Enough for the output, an input, an output buffer and one more, such as a list of names.
const BLOCKS: usize = 4;
const BLOCK_SIZE: usize = 512 << 10;

/// What an applet does with its arguments.
type MainFn = fn(Args<'_>, &mut Context<'_>) -> Result<(), Exit>;

/// A row of the applet table.
pub struct Applet {
    pub name: &'static str,
    /// Declares the options, in the order of GNU's own table: "ambiguous" lists them so.
    pub command: fn() -> Command,
    /// The package whose program of this name the applet stands in for.
    pub compatible_with: Option<&'static str>,
    pub failure_status: u8,
    run: MainFn,
}

impl Applet {
    pub const fn new(name: &'static str, command: fn() -> Command, run: MainFn) -> Self {
        Self { name, command, compatible_with: None, failure_status: 1, run }
    }

    pub const fn like(self, compatible_with: &'static str) -> Self {
        Self { compatible_with: Some(compatible_with), ..self }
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
        run_and_exit(&self.command, self.compatible_with, arguments, &self.run)
    }
}

/// Runs an applet, reports how it ended, and exits without unwinding, which frees everything at once.
///
/// `command` is called only for the help or the version, since building one is a good part of a short run.
pub fn run_and_exit(
    command: &dyn Fn() -> Command,
    compatible_with: Option<&str>,
    arguments: &[&[u8]],
    run: &dyn Fn(Args<'_>, &mut Context<'_>) -> Result<(), Exit>,
) -> ! {
    let mut memory =
        Pages::new(BlockPool::memory_needed(BLOCK_SIZE, BLOCKS)).unwrap_or_else(|_| memory::exhausted());
    let pool = BlockPool::new(&mut memory, BLOCK_SIZE);
    let mut context = Context { pool: &pool, out: Output::stdout(&pool), status: 0 };
    let result = match run(arguments, &mut context) {
        Err(request @ (Exit::Help | Exit::Version)) => {
            context.out.write(&describe(&request, &command(), compatible_with)).map_err(Exit::from)
        }
        result => result,
    };
    // Output that came before an error is written before its message.
    let closed = context.out.close().map_err(Exit::from);
    let mut status = context.status;
    let mut answer = 0;
    for exit in [result, closed].into_iter().filter_map(Result::err) {
        exit.report();
        match exit {
            Exit::Status(given) => answer = given,
            error => status = status.max(error.status()),
        }
    }
    if message::message_was_lost() {
        status = status.max(process::failure_status());
    }
    process::exit(if status != 0 { status } else { answer })
}

/// The help or the version, whichever `request` is.
pub fn describe(request: &Exit, command: &Command, compatible_with: Option<&str>) -> Vec<u8> {
    if let Exit::Help = request {
        return help::wrap(&command.clone().render_help().to_string()).into();
    }
    let name = command.get_name();
    let suite = if name == "pipebox" { "" } else { " (pipebox)" };
    // Scripts look for GNU's name to learn which options they may use.
    let compatibility = compatible_with.map(|package| format!("Compatible with {name} from {package}\n"));
    message!(name, suite, " ", env!("CARGO_PKG_VERSION"), "\n", compatibility.unwrap_or_default())
}
