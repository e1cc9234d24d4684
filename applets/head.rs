//! head: prints the start of each file, and leaves a seekable input just after what it printed.

use clap::Command;
use pipebox::input::Input;
use pipebox::lines::{self, Unit};
use pipebox::output;
use pipebox::sys::IoError;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, number, operands};
use crate::common::head_tail::{self, Common};

pub const APPLET: Applet = Applet::new("head", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// Print the first N bytes; with -N, all but the last N
        Bytes(Value) = "-c --bytes=[-]N",
        /// The same in lines; the default is 10
        Lines(Value) = "-n --lines=[-]N",
        PresumeInputPipe = "---presume-input-pipe",
        /// Never print a header with the file's name
        Quiet = "-q --quiet --silent",
        /// Always print that header
        Verbose = "-v --verbose",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
        Obsolete(Digit) = "-0..9",
    }
}

fn command() -> Command {
    let example = "Example:\n  head -n -1 report.csv    Everything but the last line";
    Opt::command("head")
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about("Print the start of each file")
        .after_help([head_tail::SUFFIXES, example].join("\n\n"))
}

/// The part of each file to print, in lines or in bytes.
#[derive(Clone, Copy)]
enum Part {
    First(u64),
    AllButLast(u64),
}

fn parse(args: Args<'_>) -> Result<(Part, Common<'_>), Exit> {
    let mut part = Part::First(10);
    let mut common = Common::default();
    let mut parser = Opt::parse(args);
    if let [[b'-', text @ ..], ..] = parser.remaining()
        && let (Some(count), letters) = number::leading_digits(text)
    {
        part = Part::First(count.saturating_mul(obsolete_letters(letters, &mut common)?));
        parser.skip_argument();
    }
    for option in parser {
        match option? {
            Opt::Bytes([b'-', text @ ..]) => part = Part::AllButLast(common.parse_bytes(text)?),
            Opt::Bytes(text) => part = Part::First(common.parse_bytes(text)?),
            Opt::Lines([b'-', text @ ..]) => part = Part::AllButLast(common.parse_lines(text)?),
            Opt::Lines(text) => part = Part::First(common.parse_lines(text)?),
            Opt::PresumeInputPipe => {}
            Opt::Quiet => common.headers = Some(false),
            Opt::Verbose => common.headers = Some(true),
            Opt::ZeroTerminated => common.zero_terminated = true,
            Opt::Obsolete(digit) => return Err(trailing_option(digit)),
            Opt::Operand(name) => common.names.push(name),
        }
    }
    Ok((part, common))
}

/// Applies the letters of a first argument such as `-5kq`, and returns what they multiply the count by.
fn obsolete_letters(letters: &[u8], common: &mut Common<'_>) -> Result<u64, Exit> {
    let mut factor = 1;
    for &letter in letters {
        match letter {
            b'c' | b'b' | b'k' | b'm' => {
                common.counts_bytes = true;
                // `c` is no size suffix, and so resets the factor.
                factor = number::size(&[letter]).unwrap_or(1);
            }
            b'l' => common.counts_bytes = false,
            b'q' | b'v' => common.headers = Some(letter == b'v'),
            b'z' => common.zero_terminated = true,
            _ => return Err(trailing_option(letter)),
        }
    }
    Ok(factor)
}

fn trailing_option(letter: u8) -> Exit {
    usage!("invalid trailing option -- ", [letter])
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (part, common) = parse(args)?;
    let mut headers = common.headers();
    let result = operands::for_each(&common.names, context, head_tail::on_error, |input, name, context| {
        headers.write(name, &mut context.out)?;
        match (part, common.unit()) {
            (Part::First(count), Unit::Bytes) => _ = output::copy(input, count, &mut context.out)?,
            (Part::First(count), Unit::Lines(terminator)) => {
                lines::copy(input, count, terminator, context.pool, &mut context.out)?
            }
            (Part::AllButLast(count), unit) => copy_all_but_last(input, count, unit, context)?,
        }
        input.seek_back_unread();
        // With nothing pending, a FIFO is opened in the plain way, which does not wait for its data.
        Ok(context.out.flush()?)
    });
    head_tail::finish(result, &common.names, context)
}

fn copy_all_but_last(
    input: &mut Input<'_>,
    count: u64,
    unit: Unit,
    context: &mut Context<'_>,
) -> Result<(), IoError> {
    let start = input.position();
    let out = &mut context.out;
    if let (Some(start), Some(last)) = (start, head_tail::locate_last(input, count, unit, context.pool)?) {
        output::copy(input, last.start - start, out)?;
        return Ok(());
    }
    let mut copied = 0;
    head_tail::hold_last(input, count, unit, out, |bytes, out| {
        copied += bytes.len() as u64;
        out.write(bytes)
    })?;
    if let Some(start) = start {
        input.seek(start + copied).map_err(IoError::Read)?;
    }
    Ok(())
}
