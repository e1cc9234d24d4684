//! What head and tail share: their counts, headers and wording, and splitting an input near its end.

use std::io;
use std::ops::Range;
use std::os::fd::AsFd;

use pipebox::input::Input;
use pipebox::lines::{self, HoldBack, Unit};
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::IoError;

use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::{Context, Exit, number, quote};

/// The settings that mean the same to head and to tail.
#[derive(Default)]
pub struct Common<'a> {
    pub names: Vec<&'a [u8]>,
    pub counts_bytes: bool,
    pub zero_terminated: bool,
    /// Set by `-q` and `-v`. Without them, there are headers if there are several files.
    pub headers: Option<bool>,
}

/// The paragraph of the help that explains a count.
pub const SUFFIXES: &str =
    "N may end in b (512), K, M, G, T, P or E (powers of 1024), or kB, MB and so on (of 1000).";

impl Common<'_> {
    /// Parses the value of `-c`, which also sets the unit.
    pub fn parse_bytes(&mut self, text: &[u8]) -> Result<u64, Exit> {
        self.counts_bytes = true;
        number::size(text).ok_or_else(|| fatal!("invalid number of bytes: ", quote::value(text)))
    }

    /// Parses the value of `-n`, which also sets the unit.
    pub fn parse_lines(&mut self, text: &[u8]) -> Result<u64, Exit> {
        self.counts_bytes = false;
        number::size(text).ok_or_else(|| fatal!("invalid number of lines: ", quote::value(text)))
    }

    pub fn unit(&self) -> Unit {
        if self.counts_bytes {
            Unit::Bytes
        } else {
            Unit::Lines(if self.zero_terminated { 0 } else { b'\n' })
        }
    }

    pub fn headers(&self) -> Headers {
        Headers::new(self.headers.unwrap_or(self.names.len() > 1))
    }
}

/// The printer of `==> NAME <==`, which puts an empty line before all headers but the first.
pub struct Headers {
    wanted: bool,
    printed_one: bool,
}

impl Headers {
    pub fn new(wanted: bool) -> Self {
        Self { wanted, printed_one: false }
    }

    pub fn write(&mut self, name: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        if !self.wanted {
            return Ok(());
        }
        let empty_line = if self.printed_one { "\n" } else { "" };
        self.printed_one = true;
        out.write(&message!(empty_line, "==> ", shown_name(name), " <==\n"))
    }
}

pub fn shown_name(name: &[u8]) -> &[u8] {
    if name == b"-" { b"standard input" } else { name }
}

pub fn on_error(step: Step, name: &[u8], error: &io::Error) -> Reaction {
    Reaction::GoOn(Exit::Error(wording(step, name, error)))
}

pub fn wording(step: Step, name: &[u8], error: &io::Error) -> Vec<u8> {
    match step {
        Step::Open => message!("cannot open ", quote::always(name), " for reading: ", error),
        Step::Read => operands::error_reading(shown_name(name), error),
    }
}

/// Ends the output. The GNU tools word a failed write in one way while they copy, and in the usual way
/// when it shows only as they close: that is, when everything fitted in stdio's buffer.
pub fn finish(result: Result<(), Exit>, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
    const STDIO_BUFFER: u64 = 4096;
    let result = if result.is_ok() { context.out.flush().map_err(Exit::from) } else { result };
    match result {
        Err(Exit::Io(IoError::Write(error))) if context.out.bytes_offered() >= STDIO_BUFFER => {
            Err(fatal!("error writing 'standard output': ", error))
        }
        Err(exit) => Err(exit),
        Ok(()) => operands::close_standard_input(names, "-", context),
    }
}

/// Where the last `count` units lie, if that can be found without reading all that comes before.
pub fn locate_last(
    input: &Input<'_>,
    count: u64,
    unit: Unit,
    pool: &BlockPool<'_>,
) -> Result<Option<Range<u64>>, IoError> {
    let Some(extent) = input.extent() else { return Ok(None) };
    let start = match unit {
        Unit::Bytes => Some(extent.end.saturating_sub(count).max(extent.start)),
        Unit::Lines(terminator) => {
            lines::start_of_last(input.as_fd(), extent.clone(), count, terminator, pool)
                .map_err(IoError::Read)?
        }
    };
    Ok(start.map(|start| start..extent.end))
}

/// Reads `input` to its end, gives `passed` all but its last `count` units, and returns those.
pub fn hold_last(
    input: &mut Input<'_>,
    count: u64,
    unit: Unit,
    out: &mut Output<'_>,
    mut passed: impl FnMut(&[u8], &mut Output<'_>) -> Result<(), IoError>,
) -> Result<HoldBack, IoError> {
    let mut held = HoldBack::new(unit, count);
    while let len @ 1.. = input.fill(out)?.len() {
        held.push(input.buffered(), |bytes| passed(bytes, out))?;
        input.consume(len);
    }
    Ok(held)
}
