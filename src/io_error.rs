//! Which side of a copy failed. The references word the two differently, and go on after only one.

use std::io;

#[derive(Debug)]
pub enum IoError {
    Read(io::Error),
    Write(io::Error),
}
