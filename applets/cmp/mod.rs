//! cmp: finds where two files differ.

mod options;
mod report;
mod same;

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::{IoError, fd};
use rustix::fs::{self, FileType};
use rustix::io::Errno;

use crate::common::cli::{Applet, Args, Context, Exit, describe, number, operands};
use crate::common::decimal;
use options::{Options, Report};
use same::Progress;

const TROUBLE: u8 = 2;
const DIFFERENT: Result<(), Exit> = Err(Exit::Status(1));

pub const APPLET: Applet =
    Applet::new("cmp", options::command, run).like("GNU diffutils 3.8").failing_with(TROUBLE);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let result = match options::parse(args) {
        Err(request @ (Exit::Help | Exit::Version)) => context
            .out
            .write(&describe(&request, &options::command(), APPLET.compatible_with))
            .map_err(Exit::from),
        options => open_and_compare(&options?, context),
    };
    match context.out.flush().map_err(Exit::from).and(result) {
        Err(Exit::Io(IoError::Write(error))) => Err(fatal!("standard output: ", error)),
        result => result,
    }
}

/// Names the file that an error in reading came from.
fn read_failure(name: &[u8]) -> impl Fn(IoError) -> Exit {
    move |error| match error {
        IoError::Read(error) => fatal!(name, ": ", error),
        write => write.into(),
    }
}

fn open_and_compare(options: &Options<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut open = |name| match operands::open(name, context) {
        Err(_) if options.report == Report::Status => Err(Exit::Status(TROUBLE)),
        opened => opened.map_err(read_failure(name)),
    };
    let first = open(options.names[0])?;
    let skips_alike = options.skips[0] == options.skips[1];
    if options.names[0] == options.names[1] && skips_alike {
        return Ok(());
    }
    let mut inputs = [first, open(options.names[1])?];
    let starts = [0, 1].map(|side| fs::tell(&inputs[side]).ok().map(|offset| offset + options.skips[side]));
    if fd::same_file(inputs[0].stat(), inputs[1].stat()) && starts[0] == starts[1] {
        return Ok(());
    }
    let lengths = [0, 1].map(|side| Some(inputs[side].size()?.saturating_sub(starts[side]?)));
    let most = lengths.into_iter().flatten().fold(options.limit, u64::min);
    if options.report == Report::Status
        && matches!(lengths, [Some(one), Some(other)] if one != other && most < options.limit)
    {
        return DIFFERENT;
    }
    for (side, input) in inputs.iter_mut().enumerate() {
        let skipped = match options.skips[side] {
            _ if input.file_type() == FileType::Directory => Err(IoError::Read(Errno::ISDIR.into())),
            0 => Ok(()),
            count => input.skip(count, &mut context.out),
        };
        skipped.map_err(read_failure(options.names[side]))?;
    }
    compare(&mut inputs, options, decimal::digits(most), context)
}

/// Compares from where the inputs stand. `width` is that of the byte numbers under `-l`.
fn compare(
    inputs: &mut [Input<'_>; 2],
    options: &Options<'_>,
    width: usize,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let is_silent = options.report == Report::Status || goes_nowhere(&mut context.out);
    let mut done = same::skip_bulk(inputs, options.limit, context).map_err(read_failure(options.names[1]))?;
    let mut outcome = Ok(());
    while done.bytes < options.limit {
        for (input, name) in inputs.iter_mut().zip(options.names) {
            if input.buffered().is_empty() {
                let left = number::saturate(options.limit - done.bytes);
                input.read_more(left, &mut context.out).map_err(read_failure(name))?;
            }
        }
        let [one, other] = inputs.each_ref().map(Input::buffered);
        let len = one.len().min(other.len());
        if len == 0 && one.len() != other.len() {
            if options.report != Report::Status {
                let report = if is_silent { Report::Status } else { options.report };
                context.note(&report::early_end(
                    options.names[usize::from(other.is_empty())],
                    done,
                    report,
                ))?;
            }
            return DIFFERENT;
        } else if len == 0 {
            break;
        }
        let same = Progress::through_same(one, other);
        done.add(same);
        let at = same.bytes as usize;
        if at < len {
            if is_silent {
                return DIFFERENT;
            } else if options.report == Report::First {
                report::append_first(options, done, [one[at], other[at]], context.out.buffer()?);
                return DIFFERENT;
            }

            for (&one, &other) in one[at..].iter().zip(&other[at..]) {
                done.bytes += 1;
                if one != other {
                    report::append_row(
                        done.bytes,
                        width,
                        [one, other],
                        options.shows_bytes,
                        context.out.buffer()?,
                    );
                }
            }

            outcome = DIFFERENT;
        }
        inputs.iter_mut().for_each(|input| input.consume(len));
    }
    outcome
}

/// Whether `out` is closed or `/dev/null`. GNU then stops at the first difference.
fn goes_nowhere(out: &mut Output<'_>) -> bool {
    out.stat().is_err() || out.is_null_device()
}
