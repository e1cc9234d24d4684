//! Lines distributed round robin: `-n r/N`.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Portable, SliceWithSlack};
use pipebox::sys::{fd, tuning};
use pipebox::with_simd;
use rustix::fs::OFlags;
use rustix::io::Errno;

use super::options::Options;
use super::part::{Part, Sink};
use super::parts::{self, Parts};
use crate::common::cli::{Exit, number};

/// Lines gather until there is this much for each part, or `MOST_GATHERED` in all.
const GATHERED_FOR_EACH: usize = 64 << 10;
const MOST_GATHERED: usize = 4 << 20;

/// Gives `take` the lines of `bytes`, each with its turn. One that is unfinished keeps the turn.
fn distribute(
    bytes: &[u8],
    terminator: u8,
    turn: &mut u64,
    count: u64,
    mut take: impl FnMut(u64, SliceWithSlack<'_>) -> Result<(), Exit>,
) -> Result<(), Exit> {
    let mut start = 0;
    let mut list = [0; BATCH + LANES];
    let isa = Isa::for_len(bytes.len());
    let whole = SliceWithSlack::from(bytes);
    for (index, batch) in bytes.chunks(BATCH).enumerate() {
        let len = with_simd!(isa, |simd| scan::positions_of(simd, batch, terminator, &mut list).len());
        for end in list[..len].iter().map(|&end| index * BATCH + usize::from(end) + 1) {
            take(*turn, whole.part(start..end))?;
            start = end;
            *turn = if *turn + 1 == count { 0 } else { *turn + 1 };
        }
    }
    if start < bytes.len() { take(*turn, whole.part(start..bytes.len())) } else { Ok(()) }
}

pub fn print_one(
    input: &mut Input<'_>,
    only: u64,
    count: u64,
    terminator: u8,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    let mut turn = 0;
    while let len @ 1.. = input.fill(out)?.len() {
        let print = |turn, line: SliceWithSlack<'_>| {
            if turn == only { Ok(out.write_with_slack(Portable, line)?) } else { Ok(()) }
        };
        distribute(input.buffered(), terminator, &mut turn, count, print)?;
        input.consume(len);
    }
    Ok(())
}

pub fn to_all(
    input: &mut Input<'_>,
    count: u64,
    options: &Options<'_>,
    parts: &mut Parts<'_>,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    let mut outputs = Outputs::default();
    // An absurd count is refused before the first file is made. Under -e the input bounds the files, so only a
    // count that overflowed is.
    if !options.omits_empty || count == u64::MAX {
        outputs
            .gathered
            .try_reserve_exact(number::saturate(count))
            .map_err(|_| fatal!("memory exhausted"))?;
    }
    parts.expect(count)?;
    // What was gathered before a failure is still written.
    let distributed = distribute_all(input, count, options, parts, &mut outputs, out);
    outputs.write()?;
    distributed?;
    outputs.parts.iter_mut().try_for_each(Part::close)?;
    let still_due = if options.omits_empty { 0 } else { count - outputs.parts.len() as u64 };
    (0..still_due).try_for_each(|_| parts.begin(out)?.close())
}

fn distribute_all<'a>(
    input: &mut Input<'_>,
    count: u64,
    options: &Options<'_>,
    parts: &mut Parts<'a>,
    outputs: &mut Outputs<'a>,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    let mut turn = 0;
    let mut gathered = 0;
    while let len @ 1.. = input.fill(out)?.len() {
        distribute(input.buffered(), options.terminator, &mut turn, count, |turn, line| {
            if turn == outputs.parts.len() as u64 {
                let part = parts.begin_by(out, |name| outputs.open(|| parts::create(name)))?;
                if matches!(part.sink, Sink::File(_)) {
                    outputs.open_files.push(outputs.parts.len());
                }
                outputs.parts.push(part);
                outputs.gathered.push(Vec::new());
            }
            outputs.gathered[turn as usize].extend_from_slice(line.exact());
            Ok(())
        })?;
        input.consume(len);
        gathered += len;
        let is_due =
            gathered >= tuning::shrunk_in_tests(MOST_GATHERED.min(GATHERED_FOR_EACH * outputs.parts.len()));
        if is_due || options.is_unbuffered || !fd::is_readable(input.as_fd()) {
            outputs.write()?;
            gathered = 0;
            // The input may have no end.
            if outputs.parts.len() as u64 == count && !outputs.parts.iter().any(Part::is_listening) {
                break;
            }
        }
    }
    Ok(())
}

/// The parts that have begun, and the lines on their way to each.
#[derive(Default)]
struct Outputs<'a> {
    parts: Vec<Part<'a>>,
    gathered: Vec<Vec<u8>>,
    /// The last part to be opened is the first to give up its descriptor, since its turn is furthest off.
    open_files: Vec<usize>,
}

impl Outputs<'_> {
    /// Calls `open`, and closes other files for as long as that fails with EMFILE or ENFILE.
    fn open(&mut self, open: impl Fn() -> io::Result<OwnedFd>) -> Result<io::Result<OwnedFd>, Exit> {
        loop {
            let opened = open();
            let errno = opened.as_ref().err().and_then(Errno::from_io_error);
            if matches!(errno, Some(Errno::MFILE | Errno::NFILE))
                && let Some(index) = self.open_files.pop()
            {
                self.parts[index].close()?;
            } else {
                return Ok(opened);
            }
        }
    }

    fn write(&mut self) -> Result<(), Exit> {
        for index in 0..self.parts.len() {
            // Taken for good: parts that each kept the capacity for one long line would add up.
            let lines = std::mem::take(&mut self.gathered[index]);
            if lines.is_empty() {
                continue;
            } else if matches!(self.parts[index].sink, Sink::Closed) {
                let name = self.parts[index].name.clone();
                let file = self.open(|| fd::open(&name, OFlags::WRONLY | OFlags::APPEND))?;
                self.parts[index].sink = Sink::File(file.map_err(|error| self.parts[index].failed(error))?);
                self.open_files.push(index);
            }
            self.parts[index].write(&lines)?;
        }
        Ok(())
    }
}
