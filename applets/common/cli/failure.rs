//! Diagnostics. They are bytes, because the names in them are.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pipebox::io_error::IoError;
use pipebox::sys::{fd, memory, process};
use rustix::io::Errno;

/// Joins text, bytes, numbers and errors into a `Vec<u8>`.
macro_rules! message {
    ($($part:expr),+ $(,)?) => {{
        use $crate::common::cli::failure::Part as _;
        let mut message = Vec::new();
        $($part.append_to(&mut message);)+
        message
    }};
}

/// A [`Failure`] that prints these parts after the applet's name.
macro_rules! fatal {
    ($($part:expr),+ $(,)?) => { $crate::common::cli::Failure::Fatal(message!($($part),+)) };
}

/// Like `fatal!`, followed by the hint to try `--help`.
macro_rules! usage {
    ($($part:expr),+ $(,)?) => { $crate::common::cli::Failure::Usage(message!($($part),+)) };
}

/// Why an applet stops early. All but the last three give its failure status.
#[derive(Debug)]
pub enum Failure {
    Fatal(Vec<u8>),
    Usage(Vec<u8>),
    Io(IoError),
    /// An answer that is given by status alone, such as "the files differ".
    Status(u8),
    Help,
    Version,
}

impl From<IoError> for Failure {
    fn from(error: IoError) -> Self {
        Self::Io(error)
    }
}

impl Failure {
    pub fn report(&self) {
        match self {
            Self::Fatal(message) => print(message),
            Self::Usage(message) => {
                print(&message!(message, "\nTry '", process::called_as(), " --help' for more information."));
            }
            Self::Io(IoError::Read(error)) if memory::is_exhaustion(error) => print(b"memory exhausted"),
            Self::Io(IoError::Read(error)) => print(&message!("read error: ", error)),
            Self::Io(IoError::Write(error)) => print(&message!("write error: ", error)),
            Self::Status(_) | Self::Help | Self::Version => {}
        }
    }
}

/// Writes one line to standard error, after the applet's name, in one piece.
pub fn print(message: &[u8]) {
    print_bare(&message!(process::name(), ": ", message, "\n"));
}

static MESSAGE_WAS_LOST: AtomicBool = AtomicBool::new(false);

/// Writes `text` to standard error as it is.
pub fn print_bare(text: &[u8]) {
    if fd::write_all(rustix::stdio::stderr(), text).is_err() {
        MESSAGE_WAS_LOST.store(true, Relaxed);
    }
}

/// Whether standard error refused something. Only the exit status is left to say so.
pub fn message_was_lost() -> bool {
    MESSAGE_WAS_LOST.load(Relaxed)
}

/// Something that `message!` can hold.
pub trait Part {
    fn append_to(&self, message: &mut Vec<u8>);
}

impl Part for [u8] {
    fn append_to(&self, message: &mut Vec<u8>) {
        message.extend_from_slice(self);
    }
}

impl Part for str {
    fn append_to(&self, message: &mut Vec<u8>) {
        self.as_bytes().append_to(message);
    }
}

impl Part for u64 {
    fn append_to(&self, message: &mut Vec<u8>) {
        self.to_string().append_to(message);
    }
}

impl Part for usize {
    fn append_to(&self, message: &mut Vec<u8>) {
        self.to_string().append_to(message);
    }
}

impl Part for io::Error {
    fn append_to(&self, message: &mut Vec<u8>) {
        process::error_text(self).append_to(message);
    }
}

impl Part for Errno {
    fn append_to(&self, message: &mut Vec<u8>) {
        io::Error::from(*self).append_to(message);
    }
}
