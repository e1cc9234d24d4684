//! Diagnostics. They are bytes, because the names in them are.

use std::io;

use pipebox::fault::Fault;
use pipebox::sys::{fd, memory, process};
use rustix::io::Errno;

/// Joins text, bytes, numbers and errors into a `Vec<u8>`.
macro_rules! message {
    ($($part:expr),+ $(,)?) => {{
        use $crate::cli::failure::Part as _;
        let mut message = Vec::new();
        $($part.append_to(&mut message);)+
        message
    }};
}

/// A [`Failure`] that prints these parts after the applet's name.
macro_rules! fatal {
    ($($part:expr),+ $(,)?) => { $crate::cli::Failure::Fatal(message!($($part),+)) };
}

/// Like `fatal!`, followed by the hint to try `--help`.
macro_rules! usage {
    ($($part:expr),+ $(,)?) => { $crate::cli::Failure::Usage(message!($($part),+)) };
}

/// Why an applet stops early. All but the last two give status 1.
#[derive(Debug)]
pub enum Failure {
    Fatal(Vec<u8>),
    Usage(Vec<u8>),
    Io(Fault),
    Help,
    Version,
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Io(fault)
    }
}

impl Failure {
    pub fn report(&self) {
        match self {
            Self::Fatal(message) => print(message),
            Self::Usage(message) => {
                print(&message!(message, "\nTry '", process::name(), " --help' for more information."));
            }
            Self::Io(Fault::Read(error)) if memory::is_exhaustion(error) => print(b"memory exhausted"),
            Self::Io(Fault::Read(error)) => print(&message!("read error: ", error)),
            Self::Io(Fault::Write(error)) => print(&message!("write error: ", error)),
            Self::Help | Self::Version => {}
        }
    }
}

/// Writes one line to standard error, after the applet's name, in one piece.
pub fn print(message: &[u8]) {
    // There is nowhere left to report that this failed.
    let _ = fd::write_all(rustix::stdio::stderr(), &message!(process::name(), ": ", message, "\n"));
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
