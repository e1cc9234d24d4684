//! cut: prints some bytes, characters or fields of each line.
//!
//! Each vector of input becomes a mask of the lanes to keep, with no branch for a line or a field.
//! Beyond GNU: `--pick`, `--csv` and `--header`.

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
mod table;

use pipebox::input::Input;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, operands, quote};
use columns::Columns;
use fields::Fields;
use options::{Options, Task};
use split::State;
use table::Tables;

pub const APPLET: Applet = Applet::new("cut", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    match options.task()? {
        Task::Columns { unit, ranges } => {
            let columns = Columns::new(unit, ranges, options.output_delimiter, options.terminator);
            for_each_input(&options, context, &mut |input, context| Ok(columns.cut(input, context)?))
        }
        Task::Fields { splitter, ranges } => {
            let fields =
                Fields::new(&splitter, ranges, options.field_output_delimiter(), options.only_delimited);
            for_each_input(&options, context, &mut |input, context| {
                fields.cut(State::default(), input, context)
            })
        }
        Task::Tables { splitter, selection } => {
            let mut tables = Tables::new(&options, splitter, selection);
            for_each_input(&options, context, &mut |input, context| tables.cut(input, context))
        }
    }?;
    operands::close_standard_input(&options.names, "-", context)
}

/// What is done with each input.
type Work<'a> = &'a mut dyn FnMut(&mut Input<'_>, &mut Context<'_>) -> Result<(), Exit>;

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
