//! od: shows bytes as numbers or characters, or finds the strings among them.

mod address;
mod files;
mod offsets;
mod options;
mod rows;
mod strings;
mod types;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, number, operands};
use crate::common::dumper::renderer::Renderer;
use crate::common::dumper::squeeze::Dumper;
use crate::common::dumper::stream::Stream;
use files::Files;
use options::Options;

pub const APPLET: Applet = Applet::new("od", options::command, run).like(COREUTILS);

const USUAL_WIDTH: usize = 16;

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let Some(options) = Options::parse(args, context)? else { return Ok(()) };
    let Some(mut files) = Files::open(&options.names, context)? else { return Ok(()) };
    files.skip(options.skip, context)?;
    let width = width(&options, context)?;
    match options.shortest_string {
        Some(shortest) => strings::print(&mut files, shortest, &options, context)?,
        None => dump(&mut files, width, &options, context)?,
    }
    operands::close_standard_input(&options.names, "standard input", context)
}

/// The bytes in a block, which must hold whole fields of every type.
fn width(options: &Options<'_>, context: &mut Context<'_>) -> Result<usize, Exit> {
    let least = options.rows.group_size();
    let width = options.width.map_or(USUAL_WIDTH, number::saturate);
    if width.is_multiple_of(least) {
        return Ok(width);
    }
    context.note(&message!("warning: invalid width ", width, "; using ", least, " instead"))?;
    Ok(least)
}

fn dump<'pool>(
    files: &mut Files<'_, 'pool>,
    width: usize,
    options: &Options<'_>,
    context: &mut Context<'pool>,
) -> Result<(), Exit> {
    let plan = options.rows.plan(width, width);
    if plan.widest_row > rows::WIDEST {
        return Err(fatal!(width, " is too large"));
    }
    let dumper = Dumper { renderer: Renderer::new(plan), squeezes: options.squeezes };
    let mut stream = Stream::new(&dumper, options.limit);
    stream.count_skipped(options.skip);
    let mut all_were_read = true;
    if stream.wants_more() {
        all_were_read = files.read(context, |input, context| {
            stream.add(input, context)?;
            Ok(stream.wants_more())
        })?;
    }
    let (partial, offset) = stream.partial_block();
    if !partial.is_empty() {
        options.rows.plan(width, partial.len()).write_row(partial, offset, context.out.buffer()?);
    }
    if all_were_read || stream.end() > 0 {
        dumper.renderer.plan.write_closing(stream.end(), context.out.buffer()?);
    }
    Ok(())
}
