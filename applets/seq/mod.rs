//! seq: prints a sequence of numbers.

mod floats;
mod format;
mod integer;
mod integers;
mod operand;
mod options;
mod printer;
mod runs;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit};
use floats::Floats;
use format::Format;
use integers::Integers;
use operand::Bounds;
use options::Options;

pub const APPLET: Applet = Applet::new("seq", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let Options { operands, format, equal_width, separator } = Options::parse(args)?;
    let bounds = Bounds::parse(&operands)?;
    if format.is_none()
        && let Some((first, step, last)) = bounds.integers(!equal_width && separator.len() == 1)
    {
        let width = if equal_width { bounds.first.width.max(bounds.last.width) } else { 0 };
        return Ok(Integers { first, step, last, width, separator }.print(&mut context.out)?);
    }
    let [first, step, last] = bounds.floats()?;
    let format = format.unwrap_or_else(|| Format::from(bounds.conversion(equal_width)));
    Ok(Floats { first, step, last, format, separator }.print(&mut context.out)?)
}
