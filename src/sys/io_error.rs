//! Which side of a copy failed. The GNU tools word the two differently, and go on after only one.

use std::io;

/// An error, with the side on which it happened.
#[derive(Debug)]
pub enum IoError {
    Read(io::Error),
    Write(io::Error),
}
