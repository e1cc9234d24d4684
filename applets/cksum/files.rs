//! The checksums of many files, computed on threads and delivered in order.
//!
//! A file is read ahead of its turn only if that gives what reading it in its turn would.

use std::io;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pipebox::input::Input;
use pipebox::memory::{self, Pages};
use pipebox::pool::BlockPool;
use pipebox::sys::mutex::lock;
use pipebox::sys::{IoError, fd, parallel, tuning};
use rustix::fs::{self, FileType, Stat};
use rustix::stdio;

use super::algorithm::Function;
use super::checksum::{self, Checksum};
use crate::common::cli::{Context, Exit, operands};

/// Fewer small files are done sooner than threads start.
const FILES_WORTH_THREADS: usize = 32;
/// A file of this size is worth a thread, and worth writing the lines before it first.
const LARGE_FILE: usize = 1 << 20;
/// The files that may be done ahead of the one whose turn it is.
const FILES_IN_FLIGHT: usize = 1024;
const INPUT_BUFFER: usize = 256 << 10;
/// Under a cap on memory: a thread's stack and its buffer, with room to spare.
const HEADROOM_A_THREAD: usize = 2 << 20;

/// A file to read, and the function to apply. The name `-` is standard input.
pub struct Request<'a> {
    pub name: &'a [u8],
    pub function: Function,
}

/// What takes each request's result, with that request's index.
pub type Deliver<'a> =
    dyn FnMut(usize, io::Result<Checksum>, &mut Context<'_>) -> Result<(), Exit> + Send + 'a;

pub fn compute_all(
    requests: &[Request<'_>],
    context: &mut Context<'_>,
    deliver: &mut Deliver<'_>,
) -> Result<(), Exit> {
    let mut receiver = Receiver { requests, context, deliver, next: 0, result: Ok(()) };
    while let [first, rest @ ..] = &requests[receiver.next..] {
        if rest.len() >= FILES_WORTH_THREADS
            || !rest.is_empty() && fs::stat(first.name).is_ok_and(|stat| is_large(&stat))
        {
            compute_on_threads(&mut receiver)?;
        }
        if receiver.next < requests.len() {
            receiver.take(None)?;
        }
    }
    Ok(())
}

fn is_large(stat: &Stat) -> bool {
    stat.st_size as u64 >= tuning::shrunk_in_tests(LARGE_FILE) as u64
}

/// The side that works in order, and alone may write.
struct Receiver<'a, 'pool, 'deliver> {
    requests: &'a [Request<'a>],
    context: &'a mut Context<'pool>,
    deliver: &'a mut Deliver<'deliver>,
    /// The request whose turn it is.
    next: usize,
    /// The error that has stopped the threads, if one has.
    result: Result<(), Exit>,
}

impl Receiver<'_, '_, '_> {
    /// Delivers the next request's checksum, which it computes now unless it is `known`.
    fn take(&mut self, known: Option<Checksum>) -> Result<(), Exit> {
        let Request { name, function } = self.requests[self.next];
        let computed = known.map(Ok).unwrap_or_else(|| {
            self.context.out.flush()?;
            checksum::compute(function, &mut operands::open(name, self.context)?, true)
        });
        let result = match computed {
            Ok(checksum) => Ok(checksum),
            Err(IoError::Read(error)) if !memory::is_exhaustion(&error) => Err(error),
            Err(error) => return Err(error.into()),
        };
        self.next += 1;
        (self.deliver)(self.next - 1, result, self.context)
    }

    fn flush(&mut self) {
        if let Err(error) = self.context.out.flush() {
            self.result = Err(error.into());
        }
    }
}

/// What a look at a file says about reading it ahead.
enum Kind {
    Small,
    Large,
    /// It waits for its turn: it is in trouble, is one of the outputs, or may be in `/proc`.
    Deferred,
    /// It waits for its turn, and so do all the files after it, which its writer may yet change.
    Stream,
}

fn kind(name: &[u8], outputs: &[Option<Stat>]) -> Kind {
    if name == b"-" {
        return Kind::Stream;
    }
    let Ok(stat) = fs::stat(name) else { return Kind::Deferred };
    let is_output = outputs.iter().flatten().any(|output| fd::same_file(output, &stat));
    match fd::file_type(&stat) {
        FileType::Directory => Kind::Deferred,
        FileType::RegularFile if is_output || stat.st_size == 0 => Kind::Deferred,
        FileType::RegularFile if is_large(&stat) => Kind::Large,
        FileType::RegularFile => Kind::Small,
        _ => Kind::Stream,
    }
}

/// Delivers the requests up to the next stream, or none if the memory for that is not to be had.
fn compute_on_threads(receiver: &mut Receiver<'_, '_, '_>) -> Result<(), Exit> {
    let (requests, first) = (receiver.requests, receiver.next);
    // Each thread has one file open at most.
    let threads = fd::free_descriptors(tuning::threads().min(requests.len() - first));
    if !memory::has_headroom_for_threads(threads * HEADROOM_A_THREAD) {
        return Ok(());
    }
    let Ok(mut memory) = Pages::new(BlockPool::memory_needed(INPUT_BUFFER, threads)) else { return Ok(()) };
    let pool = BlockPool::new(&mut memory, INPUT_BUFFER);
    let outputs = [stdio::stdout(), stdio::stderr()].map(|output| fs::fstat(output).ok());
    let end = AtomicUsize::new(requests.len());
    // While any is being read, no line waits in the buffer.
    let large_files = AtomicUsize::new(0);
    let shared = Mutex::new(&mut *receiver);
    let read_ahead = |index: usize| {
        let Request { name, function } = requests[index];
        let compute = || checksum::compute(function, &mut Input::open(name, &pool).ok()?, false).ok();
        match kind(name, &outputs) {
            Kind::Small => compute(),
            Kind::Large => {
                large_files.fetch_add(1, Relaxed);
                lock(&shared).flush();
                let checksum = compute();
                large_files.fetch_sub(1, Relaxed);
                checksum
            }
            Kind::Deferred => None,
            Kind::Stream => {
                end.fetch_min(index, Relaxed);
                None
            }
        }
    };
    parallel::in_order(
        (first..).take_while(|&index| index < end.load(Relaxed)),
        vec![(); threads],
        vec![(); FILES_IN_FLIGHT],
        |(), index, ()| read_ahead(index),
        |known, ()| {
            let mut receiver = lock(&shared);
            if receiver.result.is_err() || receiver.next == end.load(Relaxed) {
                return ControlFlow::Break(());
            }
            receiver.result = receiver.take(known);
            if large_files.load(Relaxed) > 0 {
                receiver.flush();
            }
            if receiver.result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        },
    );
    std::mem::replace(&mut receiver.result, Ok(()))
}
