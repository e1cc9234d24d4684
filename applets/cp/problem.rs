//! Why one entry was not copied, or not completely.

use std::io;

use pipebox::fs::{PathAt, REPLACED};
use rustix::io::Errno;

use crate::common::cli::message::Part;
use crate::common::cli::quote;

/// A failure that affects one entry. The copy goes on, and the exit status will be 1.
pub enum Problem {
    /// A message that has yet to be printed.
    Described(Vec<u8>),
    /// There is nothing more to say.
    Known,
}

/// A [`Problem`] that is described by these parts.
macro_rules! problem {
    ($($part:expr),+ $(,)?) => { $crate::cp::problem::Problem::Described(message!($($part),+)) };
}
pub(crate) use problem;

/// In a message, a name stands for its quoted path.
impl Part for PathAt<'_> {
    fn append_to(&self, message: &mut Vec<u8>) {
        message.extend(quote::always(&self.path()));
    }
}

/// `error`, with words of its own for [`REPLACED`].
pub fn reason(error: impl Into<io::Error>) -> io::Error {
    match error.into() {
        error if Errno::from_io_error(&error) != Some(REPLACED) => error,
        _ => io::Error::other("it was replaced while being copied"),
    }
}

/// Words an error as `WHAT 'PATH': REASON`.
pub fn failed<E: Into<io::Error>>(what: &str, at: &impl Part) -> impl FnOnce(E) -> Problem {
    move |error| Problem::Described(message!(what, " ", at, ": ", reason(error)))
}
