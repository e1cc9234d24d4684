//! sed: edits a stream of lines by a script.
//!
//! `script` parses the script into a typed program, and `interpreter` defines what that does. Two analyses find what
//! may go faster: `skip` passes on the lines that no command can touch, and `bulk` takes whole chunks, on threads,
//! once the program keeps no state between lines. Beyond GNU: `--diff`.

mod bulk;
mod case;
mod debug;
mod diff;
mod in_place;
mod interpreter;
mod lines;
mod list;
mod options;
mod passes;
#[cfg(any(test, fuzzing))]
pub mod properties;
mod ranges;
mod script;
mod session;
mod shell;
mod side_files;
mod skip;
mod space;
mod stateless;
mod substitute;

use pipebox::output::Output;
use pipebox::sys::IoError;
use rustix::io::Errno;

use crate::common::cli::{Applet, Args, Context, Exit, describe, message, operands};
use lines::{FileLines, IO_FAILURE};
use options::{Destination, Options};
use session::Session;

pub const APPLET: Applet = Applet::new("sed", options::command, run).like("GNU sed 4.10");

/// The status after an input that could not be opened.
const MISSING_INPUT: u8 = 2;

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    // sed has words and a status of its own for a failed write, so it closes standard output itself.
    let mut stdout = std::mem::replace(&mut context.out, Output::in_memory(0));
    let result = match options::parse(args) {
        Ok(options) => edit(&options, context, &mut stdout),
        Err(request @ (Exit::Help | Exit::Version)) => {
            let text = describe(&request, &options::command(), APPLET.compatible_with);
            stdout.write(&text).map_err(Exit::from)
        }
        Err(exit) => return Err(exit),
    };
    let closed = stdout.close().map_err(Exit::from);
    let exit = match (result, closed) {
        (Ok(()) | Err(Exit::Status(_)), Err(exit)) | (Err(exit), _) => exit,
        (Ok(()), Ok(())) => return Ok(()),
    };
    Err(match exit {
        Exit::Io(IoError::Write(error)) => {
            let step = if Errno::from_io_error(&error) == Some(Errno::BADF) { "close" } else { "flush" };
            fatal!("couldn't ", step, " stdout: ", error).with_status(IO_FAILURE)
        }
        exit => exit,
    })
}

fn edit<'pool>(
    options: &Options<'_>,
    context: &mut Context<'pool>,
    stdout: &mut Output<'pool>,
) -> Result<(), Exit> {
    let program = script::parse(&options.scripts, options.settings, &message::print)?;
    if options.destination == Destination::Diff && program.has_outside_effects() {
        return Err(fatal!("--diff changes nothing, so its script may not write files or run commands"));
    }
    let mut session = Session::new(&program, context.pool, stdout)?;
    let result = edit_each(options, &mut session, stdout);
    if session.has_missed_input && matches!(result, Ok(()) | Err(Exit::Status(_))) {
        context.status = MISSING_INPUT;
    }
    let closed = session.close();
    // Freeing a long script would take longer than a short run of it.
    std::mem::forget(program);
    closed.and(result)
}

/// Ends with `Exit::Status` if the script quits.
fn edit_each<'pool>(
    options: &Options<'_>,
    session: &mut Session<'_, 'pool>,
    stdout: &mut Output<'pool>,
) -> Result<(), Exit> {
    if options.names.is_empty() && options.destination != Destination::Stdout {
        let advice = if options.destination == Destination::Diff { ": --diff needs their names" } else { "" };
        return Err(fatal!("no input files", advice).with_status(IO_FAILURE));
    }
    let names = operands::or_standard_input(&options.names);
    for names in names.chunks(if options.is_separate { 1 } else { names.len() }) {
        let quit = match options.destination {
            Destination::Stdout => {
                session.run(FileLines::new(names, session.program.settings, session.pool), stdout, None)?
            }
            Destination::InPlace { backup } => in_place::edit(names[0], backup, session, stdout)?,
            Destination::Diff => diff::show(names[0], session, stdout)?,
        };
        if let Some(status) = quit {
            return Err(Exit::Status(status));
        }
    }
    Ok(())
}
