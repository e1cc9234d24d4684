//! What head and tail share: their counts, headers and wording, and splitting an input near its end.

use std::io;
use std::ops::Range;
use std::os::fd::AsFd;

use clap::Arg;
use pipebox::input::Input;
use pipebox::lines::{self, HoldBack, Unit};
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::IoError;

use crate::common::cli::declare::{files, flag};
use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::{Context, Exit, Token, number, quote};

/// The options that the two spell and mean alike.
#[derive(Default)]
pub struct Common<'a> {
    pub names: Vec<&'a [u8]>,
    pub counts_bytes: bool,
    pub zero_terminated: bool,
    pub headers: Option<bool>,
}

pub fn file_operands() -> Arg {
    files("FILE", "Files to read; - or none is standard input")
}

pub fn quiet() -> Arg {
    flag("quiet", "Never print a header with the file's name").short('q').visible_alias("silent")
}

pub fn verbose() -> Arg {
    flag("verbose", "Always print that header").short('v')
}

pub fn zero_terminated() -> Arg {
    flag("zero-terminated", "Lines end in NUL").short('z')
}

pub const SUFFIXES: &str =
    "N may end in b (512), K, M, G, T, P or E (powers of 1024), or kB, MB and so on (of 1000).";

impl<'a> Common<'a> {
    pub fn apply(&mut self, token: Token<'a>) {
        match token {
            Token::Flag("quiet") => self.headers = Some(false),
            Token::Flag("verbose") => self.headers = Some(true),
            Token::Flag("zero-terminated") => self.zero_terminated = true,
            Token::Operand(name) => self.names.push(name),
            _ => {}
        }
    }

    /// Reads the count given to the option `id`, `bytes` or `lines`, which also sets the unit.
    pub fn count(&mut self, id: &str, text: &[u8]) -> Result<u64, Exit> {
        self.counts_bytes = id == "bytes";
        number::size(text).ok_or_else(|| fatal!("invalid number of ", id, ": ", quote::value(text)))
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

/// Prints `==> NAME <==`, with an empty line before all but the first.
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
        let gap = if std::mem::replace(&mut self.printed_one, true) { "\n" } else { "" };
        out.write(&message!(gap, "==> ", shown_name(name), " <==\n"))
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
/// when it shows only as they close: that is, when everything fitted in C's buffer.
pub fn finish(result: Result<(), Exit>, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
    const C_BUFFER: u64 = 4096;
    match result.and_then(|()| Ok(context.out.flush()?)) {
        Err(Exit::Io(IoError::Write(error))) if context.out.bytes_offered() >= C_BUFFER => {
            Err(fatal!("error writing 'standard output': ", error))
        }
        result => result.and_then(|()| operands::close_standard_input(names, "-", context)),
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
