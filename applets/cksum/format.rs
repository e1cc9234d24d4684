//! Checksum lines as they are printed.

use pipebox::output::Output;
use pipebox::sys::IoError;

use super::algorithm::{Algorithm, Function};
use super::checksum::Checksum;
use super::parse::{ESCAPES, Notation};
use crate::common::rfc4648::Alphabet;

/// The most that a pipe takes in one piece (`PIPE_BUF`).
const ATOMIC_WRITE: usize = 4096;

/// Which parts a line has, and in which order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// The digest's bytes, and nothing else.
    Raw,
    /// `NUMBER SIZE NAME`, with the name only if there were operands.
    Legacy { shows_name: bool },
    /// `TAG (NAME) = DIGEST`
    Tagged,
    /// `DIGEST  NAME`, or `DIGEST *NAME` for a binary file.
    Untagged { is_binary: bool },
}

/// All that decides a line, but for its file.
pub struct Format {
    pub function: Function,
    pub layout: Layout,
    pub terminator: u8,
    alphabet: Alphabet,
}

impl Format {
    pub fn new(function: Function, layout: Layout, notation: Notation, terminator: u8) -> Self {
        Self { function, layout, terminator, alphabet: Alphabet::new(notation.symbols()) }
    }

    pub fn line(&self, name: &[u8], checksum: &Checksum) -> Vec<u8> {
        let digest = || self.alphabet.to_text(&checksum.digest);
        let escaped = (self.terminator == b'\n').then(|| escape(name)).flatten();
        let (mark, shown) = escaped.as_deref().map_or(("", name), |escaped| ("\\", escaped));
        let end = [self.terminator];
        match self.layout {
            Layout::Raw => checksum.digest.clone(),
            Layout::Legacy { shows_name: true } => message!(self.numbers(checksum), " ", name, end),
            Layout::Legacy { shows_name: false } => message!(self.numbers(checksum), end),
            Layout::Tagged => message!(mark, self.function.tag(), " (", shown, ") = ", digest(), end),
            Layout::Untagged { is_binary } => {
                message!(mark, digest(), if is_binary { " *" } else { "  " }, shown, end)
            }
        }
    }

    /// A legacy checksum, and the size in its algorithm's blocks.
    fn numbers(&self, checksum: &Checksum) -> Vec<u8> {
        let value = checksum.digest.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
        match self.function.algorithm {
            Algorithm::Bsd => format!("{value:05} {:5}", checksum.size.div_ceil(1024)).into(),
            Algorithm::Sysv => message!(value, " ", checksum.size.div_ceil(512)),
            _ => message!(value, " ", checksum.size),
        }
    }
}

/// `None` if `name` needs no escapes.
fn escape(name: &[u8]) -> Option<Vec<u8>> {
    let letter = |byte: &u8| ESCAPES.iter().find(|escape| escape.0 == *byte).map(|escape| escape.1);
    name.iter().find_map(letter)?;
    Some(
        name.iter().flat_map(|byte| letter(byte).map_or(vec![*byte], |letter| vec![b'\\', letter])).collect(),
    )
}

/// Writes `line` so that no write parts it, which lets several processes share an output.
pub fn write_whole(line: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
    if out.contents().len() + line.len() > ATOMIC_WRITE {
        out.flush()?;
    }
    out.write(line)
}
