//! What every applet shares: its entry in the table, arguments, diagnostics, quoting and the operand loop.

#[macro_use]
pub mod failure;
pub mod args;
pub mod declare;
pub mod number;
pub mod operands;
pub mod quote;

use clap::Command;
use pipebox::fault::Fault;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::memory::{self, Pages};
use pipebox::sys::process;

pub use args::{Args, Token};
pub use failure::Failure;

/// Enough for the output, an input, a draft and one more, such as a list of names.
const BLOCKS: usize = 4;
const BLOCK_SIZE: usize = 512 << 10;

pub struct Applet {
    pub name: &'static str,
    /// Declares the options, in the order of the reference's own table: "ambiguous" lists them so.
    pub command: fn() -> Command,
    pub run: fn(Args<'_>, &mut Context<'_>) -> Result<(), Failure>,
}

/// What an applet works with.
pub struct Context<'pool> {
    pub pool: &'pool BlockPool<'pool>,
    /// Standard output. It is flushed and closed after the applet returns.
    pub out: Output<'pool>,
    /// Makes the exit status 1 although the applet carries on.
    pub failed: bool,
}

impl Context<'_> {
    /// Prints a diagnostic after whatever output came before it.
    pub fn note(&mut self, message: &[u8]) -> Result<(), Failure> {
        let flushed = self.out.flush();
        failure::print(message);
        Ok(flushed?)
    }

    /// Like `note`, and the applet will fail in the end.
    pub fn error(&mut self, message: &[u8]) -> Result<(), Failure> {
        self.failed = true;
        self.note(message)
    }
}

impl Applet {
    /// Runs the applet under the name `called_as`, and exits, which frees everything at once.
    pub fn main(&self, called_as: &'static [u8], arguments: &[&[u8]]) -> ! {
        process::set_name(called_as);
        let mut memory =
            Pages::new(BlockPool::memory_needed(BLOCK_SIZE, BLOCKS)).unwrap_or_else(|_| memory::exhausted());
        let pool = BlockPool::new(&mut memory, BLOCK_SIZE);
        let mut context = Context { pool: &pool, out: Output::stdout(&pool), failed: false };
        let command = (self.command)();
        let result = match (self.run)(Args::new(&command, arguments), &mut context) {
            Err(request @ (Failure::Help | Failure::Version)) => {
                self.answer(&request, &mut context.out).map_err(Failure::from)
            }
            result => result,
        };
        // Output that came before a failure is written before its message.
        let closed = context.out.close().map_err(Failure::from);
        for failure in [result, closed].into_iter().filter_map(Result::err) {
            failure.report();
            context.failed = true;
        }
        process::exit(context.failed.into())
    }

    /// Prints the help or the version.
    pub fn answer(&self, request: &Failure, out: &mut Output<'_>) -> Result<(), Fault> {
        let suite = if self.name == "pipebox" { "" } else { " (pipebox)" };
        out.write(&match request {
            Failure::Help => message!((self.command)().render_help().to_string()),
            _ => message!(self.name, suite, " ", env!("CARGO_PKG_VERSION"), "\n"),
        })?;
        out.flush()
    }
}

/// What follows the last slash.
pub fn base_name(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
}
