//! The two ways to use the input in one pass, without keeping it: `--top`, and `-c`.

use pipebox::input::Reader;
use pipebox::job::{Chunk, Collector, Driver, Flow, Job};
use pipebox::lines;
use pipebox::memory::Buffer;
use pipebox::sys::{IoError, process};

use super::check::{Checker, FirstDisorder};
use super::memory::Sorter;
use super::opener::{Body, Opener};
use super::top::{TopFilter, TopLines};
use super::{inputs, records};
use crate::common::cli::{Context, Exit};

const READ_SIZE: usize = 128 << 10;

/// The first `wanted` lines of the order.
pub fn top<'a>(
    wanted: usize,
    names: &'a [Vec<u8>],
    sorter: Sorter<'_>,
    opener: &mut Opener<'a>,
    context: &mut Context<'_>,
) -> Result<Vec<u8>, Exit> {
    let filter = TopFilter::new(sorter);
    let mut driver = Driver::new(&filter, (), TopLines::new(&filter, wanted));
    for name in names {
        feed(&mut driver, opener.open(name)?, sorter.terminator, context, |_, _| {})
            .map_err(|error| inputs::read_failure(name, error))?;
    }
    Ok(driver.collector.take_sorted().0)
}

/// The diagnostic for the first line of the input `name` that is out of order, if there is one.
pub fn first_disorder<'a>(
    name: &'a [u8],
    sorter: Sorter<'_>,
    opener: &mut Opener<'a>,
    context: &mut Context<'_>,
) -> Result<Option<Vec<u8>>, Exit> {
    let checker = Checker(sorter);
    let mut driver = Driver::new(&checker, (), FirstDisorder::new(&checker));
    let body = opener.open(name)?;
    let is_csv = body.encoder.is_some();
    let mut other_lines = body.lines_before;
    let mut records_before = 0;
    let count_quoted = |found: &FirstDisorder<'_>, chunk: &[u8]| {
        let in_order = found.number - u64::from(found.is_disorder) - records_before;
        other_lines +=
            records::quoted_terminators(&chunk[..lines::take(chunk, in_order, sorter.terminator).0]);
        records_before += in_order;
    };
    feed(&mut driver, body, sorter.terminator, context, count_quoted)
        .map_err(|error| inputs::read_failure(name, error))?;
    let found = driver.collector;
    let line =
        is_csv.then(|| records::decoded(&found.line, sorter.terminator)).flatten().unwrap_or(found.line);
    let location = message!(process::name(), ": ", name, ":", (other_lines + found.number));
    Ok(found.is_disorder.then(|| message!(location, ": disorder: ", line, [sorter.terminator])))
}

/// Feeds a job all of `body`. CSV records go on this thread, and `after_records` sees each chunk of them.
fn feed<J: Job<Carry = (), Scratch = (), Error = IoError>, C: Collector<J::Summary>>(
    driver: &mut Driver<'_, J, C>,
    mut body: Body<'_>,
    terminator: u8,
    context: &mut Context<'_>,
    mut after_records: impl FnMut(&C, &[u8]),
) -> Result<(), IoError> {
    if body.encoder.is_none() {
        return driver.feed(&mut body.input, context.pool, &mut context.out);
    }
    let mut reader = Reader::with_buffer(body, Buffer::from_pool(context.pool), READ_SIZE);
    let mut out_buf = Buffer::default();
    let mut offset = 0;
    while let Some(bytes) = reader.next_lines(terminator).map_err(IoError::Read)? {
        out_buf.clear();
        let summary =
            driver.job.process(&Chunk { bytes, offset, is_last: None }, &mut (), &mut (), &mut out_buf)?;
        let flow = driver.collector.collect(summary, &out_buf, &mut context.out)?;
        after_records(&driver.collector, bytes);
        if flow != Flow::Continue {
            break;
        }
        offset += bytes.len() as u64;
    }
    Ok(())
}
