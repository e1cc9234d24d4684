//! pr: sets text in pages and columns.

mod date;
mod header;
mod layout;
mod options;
mod pages;
mod row;
mod source;
mod text;

use std::cell::RefCell;
use std::rc::Rc;

use pipebox::input::Input;
use pipebox::sys::IoError;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, operands};
use header::Header;
use layout::{Layout, Order};
use options::Options;
use pages::Pages;
use source::Source;
use text::Alphabet;

pub const APPLET: Applet = Applet::new("pr", options::command, run).like(COREUTILS);

/// Standard input once it has been opened. Every `-` reads on from where the last one stopped.
type SharedInput<'pool> = Option<Rc<RefCell<Input<'pool>>>>;

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    let layout = Layout::new(&options)?;
    let alphabet = Alphabet::new(&options, &layout);
    let (names, merges) = (operands::or_standard_input(&options.names), layout.order == Order::Merged);
    let mut standard_input = None;
    for group in names.chunks(if merges { names.len() } else { 1 }) {
        let mut sources = Vec::new();
        for name in group {
            sources.extend(open(name, &mut standard_input, options.is_quiet, context)?);
        }
        let Some(first) = sources.first() else { continue };
        let file = (!merges && group[0] != b"-").then(|| (group[0], *first.input.borrow().stat()));
        let header = Header::new(&options, layout.page_width, file);
        if let Some(count) =
            Pages::new(&options, &layout, &alphabet, header, sources).print(&mut context.out)?
        {
            let first = options.pages.as_ref().map_or(1, |pages| *pages.start());
            context.note(&message!("starting page number ", first, " exceeds page count ", count))?;
        }
    }
    standard_input.inspect(|input| input.borrow_mut().seek_back_unread());
    Ok(())
}

/// Opens an operand. `None` if it has failed, and the run goes on.
fn open<'a, 'pool>(
    name: &'a [u8],
    standard_input: &mut SharedInput<'pool>,
    is_quiet: bool,
    context: &mut Context<'pool>,
) -> Result<Option<Source<'a, 'pool>>, Exit> {
    const STANDARD_INPUT: &[u8] = b"standard input";
    if let (b"-", Some(input)) = (name, &standard_input) {
        input.borrow_mut().forget_end();
        return Ok(Some(Source::new(Rc::clone(input), STANDARD_INPUT)));
    }
    match (name, operands::open(name, context).map(|input| Rc::new(RefCell::new(input)))) {
        (b"-", Ok(input)) => {
            return Ok(Some(Source::new(Rc::clone(standard_input.insert(input)), STANDARD_INPUT)));
        }
        (_, Ok(input)) => return Ok(Some(Source::new(input, name))),
        (b"-", Err(IoError::Read(error))) => {
            return Err(Exit::Error(operands::describe(STANDARD_INPUT, &error)));
        }
        (_, Err(IoError::Read(_))) if is_quiet => context.fail(),
        (_, Err(IoError::Read(error))) => context.error(&operands::describe(name, &error))?,
        (_, Err(error)) => return Err(error.into()),
    }
    Ok(None)
}
