//! line: copies one line of standard input, or prints chosen lines of files.

mod by_offset;
mod first;
mod peek;
mod ranges;
mod selector;
mod stats;
mod text;

use clap::Command;
use encoding_rs::Encoding;
use pipebox::input::Input;
use pipebox::lines;
use pipebox::sys::IoError;

use crate::common::cli::{Applet, Args, Context, Exit, OptionSet, UTIL_LINUX, completes, operands};
use crate::common::head_tail::Headers;
use ranges::Ranges;
use selector::{Selector, Style};

pub const APPLET: Applet = Applet::new("line", command, run).like(UTIL_LINUX);

options! {
    enum Opt {
        /// Print these lines: a comma list of N, A:B, A: and :B; the default is 1
        Lines(Value) = "-n --lines=RANGES (own)",
        /// Print every line
        All = "--all (own)",
        /// Put N: before each line
        Number = "--number (own)",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated (own)",
        /// Decode to UTF-8, drop a byte-order mark, and turn CRLF and CR into LF
        Text(OptionalValue) = "--text[=ENCODING] (own)"
            => completes::words(&text::COMMON_ENCODINGS.map(|name| (name, ()))),
        /// Describe the file's size, lines, line endings and encoding
        Stats = "--stats (own)",
    }
    help = "-h --help", version = "-V --version"
}

fn command() -> Command {
    Opt::command("line")
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about("Print chosen lines of each file")
        .after_help(
            "With no arguments, copies one line of standard input and consumes nothing after it.\n\
             Lines count from 1, or from -1 at the end.\n\n\
             Exit status: 0 if a line was printed, and 1 if there was none or after an error.\n\n\
             Examples:\n  line -n 1,-3: data.csv           The header and the last three lines\n  \
             line --all --text export.csv     A spreadsheet's export as plain UTF-8",
        )
}

/// The settings that the arguments give.
#[derive(Default)]
struct Options<'a> {
    /// There are no arguments, so this is util-linux's `line`.
    is_classic: bool,
    ranges: Ranges,
    style: Style,
    /// Set by `--text`, to the encoding if it names one.
    text: Option<Option<&'static Encoding>>,
    stats: bool,
    names: Vec<&'a [u8]>,
}

fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let parser = Opt::parse(args);
    let mut options = Options { is_classic: parser.remaining().is_empty(), ..Options::default() };
    for option in parser {
        match option? {
            Opt::Lines(text) => options.ranges.add(text)?,
            Opt::All => options.ranges.add(b"1:")?,
            Opt::Number => options.style.numbers = true,
            Opt::ZeroTerminated => options.style.terminator = 0,
            Opt::Text(None) => options.text = Some(None),
            Opt::Text(Some(label)) => options.text = Some(Some(text::encoding(label)?)),
            Opt::Stats => options.stats = true,
            Opt::Operand(name) => options.names.push(name),
        }
    }
    if options.stats
        && (!options.ranges.is_empty() || options.style != Style::default() || options.text.is_some())
    {
        return Err(usage!("--stats describes the whole file as it is stored, and takes no other option"));
    }
    if options.ranges.is_empty() {
        options.ranges.add(b"1")?;
    }
    Ok(options)
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = parse(args)?;
    let mut headers = Headers::new(options.names.len() > 1);
    let mut printed = options.stats;
    operands::for_each(&options.names, context, operands::name_and_reason, |input, name, context| {
        if options.stats {
            let report = stats::describe(input, &mut context.out)?;
            headers.write(name, &mut context.out)?;
            context.out.write(&report)?;
        } else if options.is_classic {
            printed = first::copy_line(input, &mut context.out)?;
        } else if options.ranges.reach_the_end() && operands::refuse_own_output(input, name, context)? {
            return Ok(());
        } else if let Some(encoding) = options.text {
            printed |= text::select(input, name == b"-", encoding, &options.ranges, options.style, context)?;
        } else {
            printed |= select(input, &options, context)?;
        }
        Ok(())
    })?;
    if !printed {
        context.fail();
    }
    Ok(())
}

/// Returns whether any line was printed.
fn select(input: &mut Input<'_>, options: &Options<'_>, context: &mut Context<'_>) -> Result<bool, IoError> {
    let ranges = &options.ranges;
    let terminator = options.style.terminator;
    let out = &mut context.out;
    let mut total = None;
    if let Some(extent) = input.extent() {
        if !options.style.numbers {
            match by_offset::locate(input, ranges, terminator, context.pool, out) {
                Ok(Some(spans)) => return by_offset::print(input, &spans, terminator, out),
                // After a read error, streaming prints the lines before it and then meets it again.
                Ok(None) | Err(IoError::Read(_)) => {}
                Err(error) => return Err(error),
            }
        }
        input.seek(extent.start).map_err(IoError::Read)?;
        // A first pass costs less than holding the lines that might be the last.
        if ranges.reach_from_end() > 0 {
            let ended = lines::skip(input, u64::MAX, terminator, context.pool, out)?;
            total = Some(ended + u64::from(!by_offset::follows_terminator(input, terminator)?));
            input.seek(extent.start).map_err(IoError::Read)?;
        }
    }
    let start = input.position();
    let mut selector = Selector::new(ranges, total, options.style);
    while !selector.is_done()
        && let len @ 1.. = input.fill(out)?.len()
    {
        selector.push(input.buffered(), out)?;
        input.consume(len);
    }
    let last_printed = selector.finish(out)?;
    if let (Some(start), Some(last)) = (start, &last_printed) {
        input.seek(start + last.end_offset).map_err(IoError::Read)?;
    }
    Ok(last_printed.is_some())
}
