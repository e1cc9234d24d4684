//! What an applet works with.

use pipebox::output::Output;
use pipebox::pool::BlockPool;

use super::failure::{self, Failure};

pub struct Context<'pool> {
    pub pool: &'pool BlockPool<'pool>,
    /// Standard output. It is flushed and closed after the applet returns.
    pub out: Output<'pool>,
    /// Makes the exit status that of a failure although the applet carries on.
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
