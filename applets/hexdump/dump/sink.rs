//! What a dump says, and who is told.

use crate::common::cli::Exit;

/// A run of data: `bytes`, `times` over, from `offset`. Neither is 0, and the end is a valid file offset.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub offset: u64,
    pub bytes: &'a [u8],
    pub times: u64,
    /// The number of the line that says so.
    pub line: u64,
}

impl Rows<'_> {
    pub fn end(&self) -> u64 {
        self.offset + self.bytes.len() as u64 * self.times
    }
}

/// The receiver of a dump's data, in the order of its lines.
pub trait Sink {
    fn rows(&mut self, rows: Rows<'_>) -> Result<(), Exit>;

    /// A line that is only an offset says that the data ends there.
    fn end(&mut self, _offset: u64) -> Result<(), Exit> {
        Ok(())
    }

    fn warn(&mut self, _warning: &[u8]) -> Result<(), Exit> {
        Ok(())
    }

    /// All the text so far has been read, and the next read may wait.
    fn idle(&mut self) -> Result<(), Exit> {
        Ok(())
    }
}
