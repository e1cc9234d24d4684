//! Why one entry was not copied, or not completely.

use std::io;

use rustix::io::Errno;

use crate::common::cli::message::Part;

pub enum Problem {
    Described(Vec<u8>),
    /// There is nothing more to say.
    Known,
}

/// A [`Problem`] that is described by these parts.
macro_rules! problem {
    ($($part:expr),+ $(,)?) => { $crate::cp::files::Problem::Described(message!($($part),+)) };
}
pub(crate) use problem;

/// A name no longer leads to the file that it did a moment ago. No call on files gives this number.
pub const REPLACED: Errno = Errno::IDRM;

pub fn reason(error: impl Into<io::Error>) -> io::Error {
    match error.into() {
        error if Errno::from_io_error(&error) != Some(REPLACED) => error,
        _ => io::Error::other("it was replaced while being copied"),
    }
}

/// Words an error as `WHAT 'PLACE': REASON`.
pub fn failed<E: Into<io::Error>>(what: &str, place: &impl Part) -> impl FnOnce(E) -> Problem {
    move |error| Problem::Described(message!(what, " ", place, ": ", reason(error)))
}
