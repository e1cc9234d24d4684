//! join: joins the lines of two sorted files that have the same key.

mod fields;
mod layout;
mod merge;
mod options;

use pipebox::with_simd;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit};
use crate::common::sorted::{self, Lines};
use fields::Splitter;
use merge::Merge;

pub const APPLET: Applet = Applet::new("join", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = options::parse(args)?;
    let inputs =
        sorted::open_both(options.names, context)?.map(|input| Lines::new(input, options.terminator));
    let splitter = Splitter::new(options.delimiter);
    with_simd!(sorted::isa(&inputs), |simd| Merge::new(simd, &options, &splitter).run(inputs, context))
}
