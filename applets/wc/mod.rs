//! wc: counts lines, words, characters and bytes, and measures the widest line.

mod names;
mod tally;
mod width;
mod words;

use std::io;

use clap::Command;
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::simd::Isa;
use pipebox::sys::{IoError, fd};
use rustix::fs::{self, FileType};

use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::values::choose;
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, completes, describe, quote};
use crate::common::{decimal, name_list};
use names::Names;
use tally::{Column, Counter, Counts, Wanted};

pub const APPLET: Applet = Applet::new("wc", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// Count bytes
        Bytes = "-c --bytes",
        /// Count characters
        Chars = "-m --chars",
        /// Count newlines
        Lines = "-l --lines",
        /// Count words: whatever white space separates
        Words = "-w --words",
        /// Say which vector instructions are used
        Debug = "--debug",
        /// Count the files that LIST names, each name ended by NUL
        Files0From(Value) = "--files0-from=LIST" => completes::files,
        /// Give the width on screen of the widest line
        MaxLineLength = "-L --max-line-length",
        /// Print a line of totals: auto, always, only or never
        Total(Value) = "--total=WHEN" => completes::words(&TOTALS),
    }
}

fn command() -> Command {
    Opt::command("wc")
        .arg(operands::files("FILE", "Files to count; - or none is standard input"))
        .about("Count the lines, words and bytes of each file")
        .after_help(
            "Columns come in this order: lines, words, characters, bytes, width.\n\n\
         Example:\n  wc -l --total=only *.log    The lines in all the logs together",
        )
}

/// When the line of totals is printed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Total {
    #[default]
    Auto,
    Always,
    Only,
    Never,
}

const TOTALS: [(&str, Total); 4] =
    [("auto", Total::Auto), ("always", Total::Always), ("only", Total::Only), ("never", Total::Never)];

/// What the arguments ask for.
#[derive(Default)]
struct Options<'a> {
    wanted: Wanted,
    total: Total,
    debug: bool,
    list: Option<&'a [u8]>,
    names: Vec<&'a [u8]>,
}

fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let mut options = Options::default();
    for option in Opt::parse(args) {
        match option? {
            Opt::Bytes => options.wanted.add(Column::Bytes),
            Opt::Chars => options.wanted.add(Column::Characters),
            Opt::Lines => options.wanted.add(Column::Lines),
            Opt::Words => options.wanted.add(Column::Words),
            Opt::Debug => options.debug = true,
            Opt::Files0From(list) => options.list = Some(list),
            Opt::MaxLineLength => options.wanted.add(Column::Width),
            Opt::Total(text) => options.total = choose("--total", text, &TOTALS)?,
            Opt::Operand(name) => options.names.push(name),
        }
    }
    if options.wanted.columns().next().is_none() {
        for column in [Column::Lines, Column::Words, Column::Bytes] {
            options.wanted.add(column);
        }
    }
    if options.list.is_some() {
        name_list::refuse_operands(&options.names)?;
    }
    Ok(options)
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = match parse(args) {
        // GNU wc gives no errno when it cannot write its help.
        Err(request @ (Exit::Help | Exit::Version)) => {
            let text = describe(&request, &command(), APPLET.compatible_with);
            return context.out.flush_with(&text).map_err(|_| fatal!("write error"));
        }
        options => options?,
    };
    if options.debug {
        context.note(&match Isa::best() {
            Isa::Portable(_) => message!("avx2 support not detected"),
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            isa => message!("using ", isa.name(), " hardware support"),
        })?;
    }
    let mut names = Names::new(&options.names, options.list, context)?;
    let table = Table { wanted: options.wanted, width: column_width(&options, &names) };
    let counter = Counter::new(options.wanted);
    let mut total = Counts::default();
    let is_unnamed = options.list.is_none() && options.names.is_empty();
    let on_error = if is_unnamed { on_unnamed_error } else { operands::name_and_reason };
    while let Some(name) = names.next(context)? {
        operands::for_each(&[&name], context, on_error, |input: &mut Input<'_>, name, context| {
            let (counts, result) = counter.count(input, context);
            total.add(&counts);
            if options.total != Total::Only {
                table.write(&counts, (!is_unnamed).then_some(name), &mut context.out)?;
            }
            Ok(result?)
        })?;
    }
    match options.total {
        Total::Auto if names.given() < 2 => {}
        Total::Auto | Total::Always => table.write(&total, Some(b"total"), &mut context.out)?,
        Total::Only => table.write(&total, None, &mut context.out)?,
        Total::Never => {}
    }
    if options.list.is_none() {
        operands::close_standard_input(&options.names, "-", context)?;
    }
    Ok(())
}

fn on_unnamed_error(step: Step, _: &[u8], error: &io::Error) -> Reaction {
    operands::name_and_reason(step, b"standard input", error)
}

/// Wide enough for the sum of the files' sizes, and at least 7 if one has no size.
fn column_width(options: &Options<'_>, names: &Names<'_>) -> usize {
    let Some(names) = names.known_ahead() else { return 1 };
    if options.total == Total::Only || (names.len() == 1 && options.wanted.columns().count() == 1) {
        return 1;
    }
    let mut least = 1;
    let mut bytes = 0u64;
    for name in names {
        let stat = if name == b"-" { fs::fstat(rustix::stdio::stdin()) } else { fs::stat(&name[..]) };
        match stat {
            Ok(stat) if fd::file_type(&stat) == FileType::RegularFile => {
                bytes = bytes.saturating_add(stat.st_size as u64)
            }
            Ok(_) => least = 7,
            Err(_) => {}
        }
    }
    least.max(decimal::digits(bytes))
}

/// The layout of the output: its columns, and the width of each.
struct Table {
    wanted: Wanted,
    width: usize,
}

impl Table {
    /// Each row is one write, so that several wc processes can share an output.
    fn write(&self, counts: &Counts, name: Option<&[u8]>, out: &mut Output<'_>) -> Result<(), IoError> {
        let mut row = Vec::new();
        for column in self.wanted.columns() {
            let mut text = [0; decimal::LONGEST];
            let len = decimal::write_padded(counts[column], self.width, &mut text);
            row.extend(text[..len].iter().chain(b" "));
        }
        match name {
            Some(name) if name.contains(&b'\n') => row.extend(quote::if_needed(name)),
            Some(name) => row.extend(name),
            None => _ = row.pop(),
        }
        row.push(b'\n');
        out.write(&row)?;
        out.flush()
    }
}
