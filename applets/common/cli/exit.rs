//! The ways in which an applet stops early.

use pipebox::memory;
use pipebox::sys::{IoError, process};

use super::message::print;

/// An [`Exit`] that prints these parts after the applet's name. They are joined as by `message!`.
macro_rules! fatal {
    ($($part:expr),+ $(,)?) => { $crate::common::cli::Exit::Error(message!($($part),+)) };
}

/// Like `fatal!`, followed by the hint to try `--help`.
macro_rules! usage {
    ($($part:expr),+ $(,)?) => { $crate::common::cli::Exit::Usage(message!($($part),+)) };
}

/// The reason why an applet stops before its end, which it returns as the error of a `Result`.
#[derive(Debug)]
pub enum Exit {
    /// A message, and the applet's failure status.
    Error(Vec<u8>),
    /// The same, with the hint to try `--help`.
    Usage(Vec<u8>),
    /// A failed read or write that has no wording of its own.
    Io(IoError),
    /// One of the above, with a status of its own.
    WithStatus(u8, Box<Exit>),
    /// A status and no message, such as that for "the files differ".
    Status(u8),
    Help,
    Version,
}

impl From<IoError> for Exit {
    fn from(error: IoError) -> Self {
        Self::Io(error)
    }
}

impl Exit {
    /// The same message, with `status` in place of the applet's failure status.
    pub fn with_status(self, status: u8) -> Self {
        Self::WithStatus(status, Box::new(self))
    }

    pub fn status(&self) -> u8 {
        match self {
            Self::Error(_) | Self::Usage(_) | Self::Io(_) => process::failure_status(),
            Self::WithStatus(status, _) | Self::Status(status) => *status,
            Self::Help | Self::Version => 0,
        }
    }

    /// Prints the message, if there is one.
    pub fn report(&self) {
        match self {
            Self::Error(message) => print(message),
            Self::Usage(message) => {
                print(&message!(message, "\nTry '", process::called_as(), " --help' for more information."));
            }
            Self::Io(IoError::Read(error)) if memory::is_exhaustion(error) => print(b"memory exhausted"),
            Self::Io(IoError::Read(error)) => print(&message!("read error: ", error)),
            Self::Io(IoError::Write(error)) => print(&message!("write error: ", error)),
            Self::WithStatus(_, exit) => exit.report(),
            Self::Status(_) | Self::Help | Self::Version => {}
        }
    }
}
