//! Diagnostics. They are bytes, because the names in them are.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pipebox::sys::{fd, process};
use rustix::io::Errno;

/// Joins text, bytes, numbers and errors into a `Vec<u8>`.
macro_rules! message {
    ($($part:expr),+ $(,)?) => {{
        use $crate::common::cli::message::Part as _;
        let mut message = Vec::new();
        $($part.append_to(&mut message);)+
        message
    }};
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

/// Whether a write to standard error has failed. Only the exit status is left to say so.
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
