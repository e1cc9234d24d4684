//! Waits until a followed file is worth another look.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use pipebox::output::Output;
use pipebox::sys::process;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::FileType;
use rustix::io::Errno;

use super::followed::Followed;
use super::options::Follow;
use super::watches::Watches;
use crate::common::cli::Exit;

/// The wait between two checks of the files. It polls inotify, the followed streams and the output.
pub struct Waker {
    pub watches: Watches,
    interval: Duration,
    /// When all files are next checked, whether or not they have had events.
    next_round: Instant,
    output_is_pipe: bool,
}

impl Waker {
    pub fn new(how: &Follow, watches: Watches, out: &mut Output<'_>) -> Self {
        // With events to go by, `-s 0` need not spin.
        let shortest = if watches.inotify().is_some() { Duration::from_millis(10) } else { Duration::ZERO };
        let interval = how.interval.max(shortest);
        let output_is_pipe = matches!(out.file_type(), Some(FileType::Fifo | FileType::Socket));
        Self { watches, interval, next_round: Instant::now() + interval, output_is_pipe }
    }

    /// The files to look at next, in the order of their events. Does not wait while some are `busy`, nor
    /// for longer than `at_most`.
    pub fn wait(
        &mut self,
        busy: Vec<usize>,
        at_most: Option<Duration>,
        files: &[Followed<'_, '_>],
        output: BorrowedFd<'_>,
    ) -> Result<Vec<usize>, Exit> {
        // `poll` always finds a stream at its end ready, so such a one is checked only once an interval.
        let is_stream = |file: &Followed<'_, '_>| {
            file.input().is_some_and(|input| input.size().is_none() && !input.has_ended())
        };
        let streams: Vec<usize> = (0..files.len()).filter(|&index| is_stream(&files[index])).collect();
        let mut awaited: Vec<PollFd<'_>> = streams
            .iter()
            .filter_map(|&index| files[index].input())
            .map(|input| PollFd::new(input, PollFlags::IN))
            .collect();
        awaited.extend(self.watches.inotify().map(|inotify| PollFd::new(inotify, PollFlags::IN)));
        awaited.extend(self.output_is_pipe.then(|| PollFd::new(&output, PollFlags::empty())));

        let timeout = if busy.is_empty() {
            self.next_round.saturating_duration_since(Instant::now()).min(at_most.unwrap_or(Duration::MAX))
        } else {
            Duration::ZERO
        };
        match poll(&mut awaited, Timespec::try_from(timeout).ok().as_ref()) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(fatal!("error waiting for inotify and output events: ", error)),
        }
        // POLLERR or POLLHUP: the reader of the output has gone.
        if self.output_is_pipe && awaited.last().is_some_and(|output| !output.revents().is_empty()) {
            process::raise_broken_pipe();
            process::exit(1);
        }
        let mut due = busy;
        due.extend(
            streams
                .iter()
                .zip(&awaited)
                .filter(|(_, stream)| !stream.revents().is_empty())
                .map(|(index, _)| index),
        );
        self.watches.read_events(&mut due);
        if Instant::now() >= self.next_round {
            self.next_round = Instant::now() + self.interval;
            due.extend(0..files.len());
        }
        // Keep only the first mention of each file.
        let mut listed = vec![false; files.len()];
        due.retain(|&index| !std::mem::replace(&mut listed[index], true));
        Ok(due)
    }
}
