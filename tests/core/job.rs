//! The driver of jobs, on inputs that are large enough for threads.

use std::collections::HashSet;
use std::io::{Seek, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, ThreadId};

use pipebox::input::Input;
use pipebox::job::{Chunk, Collector, Driver, Flow, Framing, Job, Serial, WriteOutput};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::fd::Descriptor;
use pipebox::sys::{IoError, tuning};

const LINE_LEN: usize = 16;
const LINES: usize = 1 << 20;
/// Past what the calling thread reads by itself.
const LATE_LINE: usize = LINES / 4 * 3 + 5;

fn line(index: usize) -> String {
    format!("{index:015}\n")
}

fn text() -> Vec<u8> {
    (0..LINES).flat_map(|index| line(index).into_bytes()).collect()
}

/// Runs `test` on an input that holds `text`, and returns what it wrote.
fn output_of(text: &[u8], test: impl FnOnce(&mut Input<'_>, &BlockPool<'_>, &mut Output<'_>)) -> Vec<u8> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(text).unwrap();
    file.rewind().unwrap();
    let pool = BlockPool::new(&mut [], 1);
    let mut out = Output::in_memory(usize::MAX);
    test(&mut Input::new(Descriptor::Opened(file.into()), &pool).unwrap(), &pool, &mut out);
    out.contents().to_vec()
}

#[derive(Debug)]
enum Failure {
    Io,
    Refused,
}

impl From<IoError> for Failure {
    fn from(_: IoError) -> Self {
        Self::Io
    }
}

/// Copies lines, and tells what it was given.
#[derive(Default)]
struct CopyLines {
    looks_ahead: bool,
    /// The offset at which it fails.
    refuses: Option<u64>,
    scratches_used: AtomicUsize,
    /// Whether a late chunk waits until a second thread has had one. On a busy machine, one could take them all.
    awaits_second_thread: bool,
    threads_seen: Mutex<HashSet<ThreadId>>,
}

struct Given {
    offset: u64,
    len: usize,
    is_last: Option<bool>,
    thread: ThreadId,
}

impl Job for CopyLines {
    type Carry = ();
    /// The thread that has used it.
    type Scratch = Option<ThreadId>;
    type Summary = Given;
    type Error = Failure;

    fn framing(&self) -> Framing {
        Framing::Lines(b'\n')
    }

    fn looks_ahead(&self) -> bool {
        self.looks_ahead
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        scratch: &mut Option<ThreadId>,
        out_buf: &mut Buffer<'_>,
    ) -> Result<Given, Failure> {
        let thread = thread::current().id();
        self.threads_seen.lock().unwrap().insert(thread);
        if self.awaits_second_thread && chunk.offset > (LATE_LINE * LINE_LEN) as u64 {
            crate::common::repeat_until(|| {
                thread::yield_now();
                self.threads_seen.lock().unwrap().len() > 1
            });
        }
        match scratch.replace(thread) {
            Some(owner) => assert_eq!(owner, thread),
            None => _ = self.scratches_used.fetch_add(1, Ordering::Relaxed),
        }
        let refused =
            self.refuses.and_then(|at| at.checked_sub(chunk.offset)).filter(|&at| at < chunk.len() as u64);
        out_buf.append(&chunk[..refused.map_or(chunk.len(), |at| at as usize)]);
        match refused {
            Some(_) => Err(Failure::Refused),
            None => Ok(Given { offset: chunk.offset, len: chunk.len(), is_last: chunk.is_last, thread }),
        }
    }
}

/// Writes up to an offset, and keeps the summaries.
#[derive(Default)]
struct Keep {
    stops_at: Option<u64>,
    chunks: Vec<Given>,
}

impl Keep {
    fn threads(&self) -> usize {
        self.chunks.iter().map(|given| given.thread).collect::<HashSet<_>>().len()
    }
}

impl Collector<Given, Failure> for Keep {
    fn collect(&mut self, given: Given, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, Failure> {
        let wanted = self.stops_at.map(|at| (at - given.offset) as usize).filter(|&len| len < given.len);
        out.write(&out_buf[..wanted.unwrap_or(given.len)])?;
        self.chunks.push(given);
        Ok(wanted.map_or(Flow::Continue, Flow::StopAfter))
    }
}

#[test]
fn chunks_know_their_offsets_and_each_thread_keeps_its_scratch() {
    let text = text();
    let job = CopyLines { awaits_second_thread: tuning::threads() > 1, ..CopyLines::default() };
    let mut driver = Driver::new(&job, (), Keep::default());
    assert!(output_of(&text, |input, pool, out| driver.feed(input, pool, out).unwrap()) == text);
    let mut offset = 0;
    for given in &driver.collector.chunks {
        assert_eq!((given.offset, given.is_last), (offset, None));
        offset += given.len as u64;
    }
    assert_eq!(driver.collector.threads() > 1, tuning::threads() > 1);
    // One for the calling thread's own reading, and one for each worker.
    assert!(job.scratches_used.into_inner() <= tuning::threads() + 1);
}

#[test]
fn a_job_that_looks_ahead_is_told_of_the_last_chunk_alone() {
    let text = text();
    for len in [1, LINE_LEN, LINE_LEN + 1, 128 << 10, text.len() - 1, text.len()] {
        let job = CopyLines { looks_ahead: true, ..CopyLines::default() };
        let mut driver = Driver::new(&job, (), Keep::default());
        assert!(
            output_of(&text[..len], |input, pool, out| driver.feed(input, pool, out).unwrap()) == text[..len]
        );
        let (last, others) = driver.collector.chunks.split_last().unwrap();
        assert_eq!(last.is_last, Some(true), "{len} bytes");
        assert!(others.iter().all(|given| given.is_last == Some(false)), "{len} bytes");
    }
}

#[test]
fn a_stop_inside_a_chunk_leaves_the_rest_unread() {
    let text = text();
    for index in [3, LATE_LINE] {
        let job = CopyLines::default();
        let mut driver =
            Driver::new(&job, (), Keep { stops_at: Some((index * LINE_LEN) as u64), ..Keep::default() });
        let output = output_of(&text, |input, pool, out| {
            driver.feed(input, pool, out).unwrap();
            assert_eq!(input.next_line(b'\n', out).unwrap(), Some(line(index).as_bytes()));
        });
        assert!(output == text[..index * LINE_LEN]);
    }
}

#[test]
fn a_job_s_own_error_comes_after_all_the_output_before_it() {
    let text = text();
    for index in [3, LATE_LINE] {
        let job = CopyLines { refuses: Some((index * LINE_LEN) as u64), ..CopyLines::default() };
        let output = output_of(&text, |input, pool, out| {
            let result = Driver::new(&job, (), Keep::default()).feed(input, pool, out);
            assert!(matches!(result, Err(Failure::Refused)), "{result:?}");
        });
        assert!(output == text[..index * LINE_LEN]);
    }
}

#[test]
fn a_driver_can_be_kept_to_one_thread() {
    let (text, job) = (text(), CopyLines::default());
    let mut driver = Driver::new(&job, (), Keep::default()).on_one_thread();
    assert!(output_of(&text, |input, pool, out| driver.feed(input, pool, out).unwrap()) == text);
    assert!(driver.collector.chunks.iter().all(|given| given.thread == thread::current().id()));
}

/// Prints the index of each line, which it knows only by counting.
struct CountLines;

impl Job for CountLines {
    type Carry = Serial<usize>;
    type Scratch = ();
    type Summary = ();
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Lines(b'\n')
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        Serial(count): &mut Serial<usize>,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), IoError> {
        for _ in 0..chunk.len() / LINE_LEN {
            out_buf.append(line(*count).as_bytes());
            *count += 1;
        }
        Ok(())
    }
}

#[test]
fn a_serial_carry_is_right_on_a_large_file() {
    let text = text();
    let mut driver = Driver::new(&CountLines, Serial(0), WriteOutput);
    assert!(output_of(&text, |input, pool, out| driver.feed(input, pool, out).unwrap()) == text);
    assert_eq!(driver.carry.0, LINES);
}

#[test]
fn output_in_memory_is_refused_past_its_limit() {
    let (text, job) = (text(), CopyLines::default());
    output_of(&text, |input, pool, _| {
        let mut small = Output::in_memory(1 << 20);
        let result = Driver::new(&job, (), Keep::default()).feed(input, pool, &mut small);
        assert!(matches!(result, Err(Failure::Io)), "{result:?}");
        assert!(small.contents().len() <= 1 << 20 && text.starts_with(small.contents()));
    });
}
