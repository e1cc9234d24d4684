//! cut: prints some bytes, characters or fields of each line.
//!
//! Each vector of input becomes a mask of the lanes to keep, with no branch for a line or a field.
//! Beyond GNU: `--pick` and `--csv`.

mod characters;
mod columns;
mod emit;
mod fields;
mod heading;
mod items;
mod layout;
mod options;
mod pick;
mod position_set;
mod records;
mod split;

use std::ops::Range;

use pipebox::input::Input;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, operands, quote};
use columns::Columns;
use fields::Fields;
use heading::Heading;
use items::Item;
use layout::Layout;
use options::{Options, Task};
use pick::Picker;
use split::Splitter;

pub const APPLET: Applet = Applet::new("cut", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    match options.task()? {
        Task::Columns { unit, ranges } => {
            let columns = Columns::new(unit, ranges, options.output_delimiter, options.terminator);
            for_each_input(&options, context, &|input, context| Ok(columns.cut(input, context)?))
        }
        Task::Fields { splitter, ranges } => cut_fields(&options, &splitter, ranges, context),
        Task::Pick { splitter, items } => for_each_input(&options, context, &|input, context| {
            pick(&options, &splitter, &items, input, context)
        }),
    }?;
    operands::close_standard_input(&options.names, "-", context)
}

/// What is done with each input.
type Work<'a> = &'a dyn Fn(&mut Input<'_>, &mut Context<'_>) -> Result<(), Exit>;

/// What `work` finds fatal is so only for that input.
fn for_each_input(options: &Options<'_>, context: &mut Context<'_>, work: Work<'_>) -> Result<(), Exit> {
    operands::for_each(&options.names, context, operands::name_and_reason, |input, name, context| {
        let result = work(input, context);
        match result {
            Err(Exit::Error(problem)) => context.error(&message!(quote::if_needed(name), ": ", problem)),
            result => result,
        }
    })
}

fn read_heading<'a>(
    options: &Options<'_>,
    splitter: &'a Splitter<'a>,
    input: &'a mut Input<'_>,
    context: &mut Context<'_>,
) -> Result<Heading<'a>, Exit> {
    let heading = Heading::read(splitter, input, &mut context.out)?;
    heading.check_encoding(splitter.is_csv)?;
    if splitter.is_csv && options.delimiter.is_none() {
        heading.check_commas()?;
    }
    Ok(heading)
}

fn cut_fields(
    options: &Options<'_>,
    splitter: &Splitter<'_>,
    ranges: Vec<Range<u64>>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let fields = Fields::new(splitter, ranges, options.field_output_delimiter(), options.only_delimited);
    for_each_input(options, context, &|input, context| {
        if splitter.is_csv {
            read_heading(options, splitter, input, context)?;
        }
        fields.cut(input, context)
    })
}

fn pick(
    options: &Options<'_>,
    splitter: &Splitter<'_>,
    items: &[Item],
    input: &mut Input<'_>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let heading = read_heading(options, splitter, input, context)?;
    if heading.is_empty() {
        return Ok(());
    }
    let spans = heading.resolve(items)?;
    let layout =
        Layout::new(spans, options.field_output_delimiter(), options.complement, options.only_delimited);
    Picker { splitter, layout }.cut(input, context)
}
