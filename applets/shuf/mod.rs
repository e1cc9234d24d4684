//! shuf: prints lines in a random order.

mod destination;
mod lines;
mod options;
mod permutation;
mod random;

use pipebox::input::Input;
use pipebox::sys::{IoError, tuning};

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, operands};
use crate::common::in_place::SizeEstimate;
use destination::Destination;
use lines::Lines;
use options::{Options, Source};
use random::Random;

pub const APPLET: Applet = Applet::new("shuf", options::command, run).like(COREUTILS);

/// Under `-n`, a larger file is sampled as it is read. The two ways draw differently, so this must be GNU's size.
const LARGEST_READ_WHOLE: u64 = 8 << 20;
/// The draws that `-r` makes at a time.
const BATCH: usize = 16 << 10;

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    let mut random = Random::new(options.random_source);
    let mut destination = Destination { name: options.output, input: None };
    let mut input;
    let lines = match options.source {
        _ if options.count == Some(0) => Lines::List(Vec::new()),
        Source::Arguments(ref arguments) => Lines::List(arguments.iter().map(|line| line.to_vec()).collect()),
        Source::Range { first, count } => Lines::Numbers { first, count },
        Source::File(name) => {
            input = operands::open(name, context).map_err(|error| match error {
                IoError::Read(error) => Exit::Error(operands::describe(name, &error)),
                write => write.into(),
            })?;
            destination.input = Some(*input.stat());
            match options.count {
                Some(count) if !options.repeats && !is_small(&input) => {
                    random.open()?;
                    Lines::sample(&mut input, count, options.terminator, &mut random, &mut context.out)?
                }
                _ => Lines::read(&mut input, options.terminator, &mut context.out)?,
            }
        }
    };
    if options.repeats || lines.count() > 0 {
        random.open()?;
    }
    if options.repeats {
        repeat(&lines, &options, &mut random, &destination, context)
    } else {
        shuffle(lines, &options, &mut random, &destination, context)
    }
}

fn is_small(input: &Input<'_>) -> bool {
    let left = input.size().zip(input.position()).map(|(size, position)| size.saturating_sub(position));
    left.is_some_and(|left| left <= LARGEST_READ_WHOLE)
}

/// Every draw is made before the output is opened, so a random source that runs out costs no file.
fn shuffle(
    mut lines: Lines<'_>,
    options: &Options<'_>,
    random: &mut Random<'_>,
    destination: &Destination<'_>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let wanted = options.count.unwrap_or(u64::MAX).min(lines.count());
    let size = lines.size_of(wanted);
    let mut keys = lines.take_shuffled_keys(wanted, random)?;
    let mut left = &mut keys[..wanted as usize];
    destination.write(Some(size), context, |out_buf| {
        let done = lines.append_some(left, options.terminator, out_buf);
        left = &mut std::mem::take(&mut left)[done..];
        Ok(!left.is_empty())
    })
}

fn repeat(
    lines: &Lines<'_>,
    options: &Options<'_>,
    random: &mut Random<'_>,
    destination: &Destination<'_>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let size = options.count.map(|count| SizeEstimate { least: count, ..lines.size_of(count) });
    let mut left = options.count.unwrap_or(u64::MAX);
    let (mut keys, mut done) = (Vec::new(), 0);
    // A failure to draw waits until the lines before it are out.
    let mut drawn = if lines.count() == 0 && left > 0 { Err(fatal!("no lines to repeat")) } else { Ok(()) };
    destination.write(size, context, |out_buf| {
        if done == keys.len() {
            std::mem::replace(&mut drawn, Ok(()))?;
            let count = left.min(tuning::shrunk_in_tests(BATCH) as u64);
            left -= count;
            keys.clear();
            drawn = (0..count).try_for_each(|_| random.below(lines.count()).map(|index| keys.push(index)));
            // In a loop of their own, these misses of the cache overlap.
            keys.iter_mut().for_each(|index| *index = lines.key(*index));
            done = 0;
        }
        done += lines.append_some(&mut keys[done..], options.terminator, out_buf);
        Ok(!keys.is_empty() || drawn.is_err())
    })
}
