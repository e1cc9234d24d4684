//! wc: counts lines, words, characters and bytes, and measures the widest line.

mod names;
mod tally;
mod width;
mod words;

use std::io;

use clap::{Command, ValueHint};
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::simd::Isa;
use pipebox::sys::{IoError, fd};
use rustix::fs::{self, FileType};

use crate::common::cli::declare::{self, among, files, flag, valued};
use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::values::choose;
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, Token, describe, quote};
use crate::common::{decimal, name_list};
use names::Names;
use tally::{Column, Counter, Counts, Wanted};

pub const APPLET: Applet = Applet::new("wc", command, run).like(COREUTILS);

fn command() -> Command {
    let options = [
        files("FILE", "Files to count; - or none is standard input"),
        flag("bytes", "Count bytes").short('c'),
        flag("chars", "Count characters").short('m'),
        flag("lines", "Count newlines").short('l'),
        flag("words", "Count words: whatever white space separates").short('w'),
        flag("debug", "Say which vector instructions are used"),
        valued("files0-from", "LIST", "Count the files that LIST names, each name ended by NUL")
            .value_hint(ValueHint::FilePath),
        flag("max-line-length", "Give the width on screen of the widest line").short('L'),
        among(valued("total", "WHEN", "Print a line of totals: auto, always, only or never"), &TOTALS),
    ];
    declare::command("wc", options).about("Count the lines, words and bytes of each file").after_help(
        "Columns come in this order: lines, words, characters, bytes, width.\n\n\
         Example:\n  wc -l --total=only *.log    The lines in all the logs together",
    )
}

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
    for token in args {
        match token? {
            Token::Flag("lines") => options.wanted.add(Column::Lines),
            Token::Flag("words") => options.wanted.add(Column::Words),
            Token::Flag("chars") => options.wanted.add(Column::Characters),
            Token::Flag("bytes") => options.wanted.add(Column::Bytes),
            Token::Flag("max-line-length") => options.wanted.add(Column::Width),
            Token::Flag("debug") => options.debug = true,
            Token::Value("files0-from", list) => options.list = Some(list),
            Token::Value("total", text) => options.total = choose("--total", text, &TOTALS)?,
            Token::Operand(name) => options.names.push(name),
            _ => {}
        }
    }
    if options.wanted.columns().next().is_none() {
        [Column::Lines, Column::Words, Column::Bytes]
            .into_iter()
            .for_each(|column| options.wanted.add(column));
    }
    if options.list.is_some() {
        name_list::refuse_operands(&options.names)?;
    }
    Ok(options)
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = match parse(args) {
        // GNU's output is line-buffered, so the reason is gone by the time that it looks.
        Err(request @ (Exit::Help | Exit::Version)) => {
            let written = context.out.write(&describe(&request, &command(), APPLET.compatible_with));
            return written.and_then(|()| context.out.flush()).map_err(|_| fatal!("write error"));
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
    let (counter, mut total) = (Counter::new(options.wanted), Counts::default());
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
    options.list.map_or_else(|| operands::close_standard_input(&options.names, "-", context), |_| Ok(()))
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
    let (mut least, mut bytes) = (1, 0u64);
    for name in names {
        match if name == b"-" { fs::fstat(rustix::stdio::stdin()) } else { fs::stat(&name[..]) } {
            Ok(stat) if fd::file_type(&stat) == FileType::RegularFile => {
                bytes = bytes.saturating_add(stat.st_size as u64)
            }
            Ok(_) => least = 7,
            Err(_) => {}
        }
    }
    least.max(decimal::digits(bytes))
}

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
        out.write(&row).and_then(|()| out.flush())
    }
}
