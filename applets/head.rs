//! head: prints the start of each file, and leaves a seekable input just after what it printed.

use clap::{ArgAction, Command};
use pipebox::input::Input;
use pipebox::lines::{self, Unit};
use pipebox::output;
use pipebox::sys::IoError;

use crate::common::cli::declare::{self, valued};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, Token, number, operands};
use crate::common::head_tail::{self, Common};

pub const APPLET: Applet = Applet::new("head", command, run).like(COREUTILS);

fn command() -> Command {
    let options = [
        head_tail::file_operands(),
        valued("bytes", "[-]N", "Print the first N bytes; with -N, all but the last N").short('c'),
        valued("lines", "[-]N", "The same in lines; the default is 10").short('n'),
        declare::undocumented("-presume-input-pipe", ArgAction::SetTrue),
        head_tail::quiet(),
        head_tail::verbose(),
        head_tail::zero_terminated(),
    ];
    declare::command("head", options).about("Print the start of each file").after_help(
        [head_tail::SUFFIXES, "Example:\n  head -n -1 report.csv    Everything but the last line"]
            .join("\n\n"),
    )
}

#[derive(Clone, Copy)]
enum Part {
    First(u64),
    AllButLast(u64),
}

fn parse(mut args: Args<'_>) -> Result<(Part, Common<'_>), Exit> {
    let (mut part, mut common) = (Part::First(10), Common::default());
    if let [[b'-', text @ ..], ..] = args.remaining()
        && let (Some(count), letters) = number::leading_digits(text)
    {
        part = Part::First(count.saturating_mul(obsolete_letters(letters, &mut common)?));
        args.skip_argument();
    }
    args.accept_digits();
    for token in args {
        match token? {
            Token::Value(id, [b'-', text @ ..]) => part = Part::AllButLast(common.count(id, text)?),
            Token::Value(id, text) => part = Part::First(common.count(id, text)?),
            Token::Digit(digit) => return Err(trailing_option(digit)),
            token => common.apply(token),
        }
    }
    Ok((part, common))
}

/// Applies the letters of a first argument such as `-5kq`, and returns what they multiply the count by.
fn obsolete_letters(letters: &[u8], common: &mut Common<'_>) -> Result<u64, Exit> {
    let mut factor = 1;
    for &letter in letters {
        match letter {
            b'c' => (common.counts_bytes, factor) = (true, 1),
            b'b' | b'k' | b'm' => {
                (common.counts_bytes, factor) = (true, number::size(&[letter]).unwrap_or(1))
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
    let (start, out) = (input.position(), &mut context.out);
    if let (Some(start), Some(last)) = (start, head_tail::locate_last(input, count, unit, context.pool)?) {
        return output::copy(input, last.start - start, out).map(drop);
    }
    let mut copied = 0;
    head_tail::hold_last(input, count, unit, out, |bytes, out| {
        copied += bytes.len() as u64;
        out.write(bytes)
    })?;
    start.map_or(Ok(()), |start| input.seek(start + copied).map_err(IoError::Read))
}
