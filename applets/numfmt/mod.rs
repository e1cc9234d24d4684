//! numfmt: converts numbers to and from forms such as `1.5G`.

mod converter;
mod fields;
mod format;
mod number;
mod options;
mod printer;
mod report;
mod scale;

use pipebox::job::Driver;
use pipebox::memory::Buffer;

use crate::common::cli::operands::{self, Reaction};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit};
use converter::Converter;
use options::{OnInvalid, Options};
use report::{Report, Reporter};

pub const APPLET: Applet = Applet::new("numfmt", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    let converter = Converter::new(&options);
    let mut driver = Driver::new(&converter, (), Reporter::default());
    for operand in &options.operands {
        let mut out_buf = Buffer::from_pool(context.pool);
        let mut report = Report::new(&mut out_buf);
        converter.convert_one(operand, true, &mut report);
        let events = report.events;
        driver.collector.write(events, &out_buf, &mut context.out)?;
    }
    if options.operands.is_empty() {
        let on_error =
            |_, _: &[u8], error: &std::io::Error| Reaction::Stop(fatal!("error reading input: ", error));
        operands::for_each(&[], context, on_error, |input, _, Context { pool, out, .. }| {
            for _ in 0..options.header_lines {
                let Some(line) = input.next_line(options.terminator, out)? else { break };
                out.write(line)?;
            }
            driver.feed(input, pool, out)
        })?;
    }
    if driver.collector.has_met_invalid && options.is_debugging {
        context.note(b"failed to convert some of the input numbers")?;
    }
    let fails = driver.collector.has_met_invalid && options.on_invalid == OnInvalid::Fail;
    if fails { Err(Exit::Status(report::INVALID_STATUS)) } else { Ok(()) }
}
