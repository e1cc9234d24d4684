//! What an applet works with.

use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::process;

use super::exit::Exit;
use super::message;

/// An applet's memory, its output, and the status that it will exit with.
pub struct Context<'pool> {
    pub pool: &'pool BlockPool<'pool>,
    /// Standard output. It is flushed and closed after the applet returns.
    pub out: Output<'pool>,
    /// The highest status of the errors that the applet has gone on after, or 0.
    pub status: u8,
}

impl Context<'_> {
    /// Prints a diagnostic after whatever output came before it.
    pub fn note(&mut self, message: &[u8]) -> Result<(), Exit> {
        let flushed = self.out.flush();
        message::print(message);
        Ok(flushed?)
    }

    /// Like `note`, and the applet will exit with its failure status.
    pub fn error(&mut self, message: &[u8]) -> Result<(), Exit> {
        self.fail();
        self.note(message)
    }

    /// Prints the message of `exit` if it has one, and takes on its status, but lets the applet go on.
    pub fn report(&mut self, exit: &Exit) -> Result<(), Exit> {
        self.status = self.status.max(exit.status());
        let flushed = self.out.flush();
        exit.report();
        Ok(flushed?)
    }

    /// Makes the applet exit with its failure status, without a message.
    pub fn fail(&mut self) {
        self.status = self.status.max(process::failure_status());
    }

    pub fn has_failed(&self) -> bool {
        self.status != 0
    }
}
