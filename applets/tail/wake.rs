//! Waits until a followed file is worth another look.

use std::collections::HashMap;
use std::mem::MaybeUninit;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::time::{Duration, Instant};

use pipebox::output::Output;
use pipebox::sys::{fd, process};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::FileType;
use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
use rustix::io::Errno;

use super::followed::Followed;
use super::options::{Follow, Target};
use crate::common::cli::{Failure, base_name};

pub struct Waker {
    inotify: Option<OwnedFd>,
    /// The files that each watch concerns.
    watches: HashMap<i32, Vec<usize>>,
    interval: Duration,
    /// When all files are next looked at, events or not.
    next_round: Instant,
    output_is_pipe: bool,
}

impl Waker {
    pub fn new(how: &Follow, out: &mut Output<'_>) -> Self {
        let start_inotify =
            || fd::off_standard(inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok()?).ok();
        let inotify = how.may_use_inotify.then(start_inotify).flatten();
        // With events to go by, `-s 0` need not spin.
        let interval =
            how.interval.max(if inotify.is_some() { Duration::from_millis(10) } else { Duration::ZERO });
        let output_is_pipe = matches!(out.file_type(), Some(FileType::Fifo | FileType::Socket));
        Self {
            inotify,
            watches: HashMap::new(),
            interval,
            next_round: Instant::now() + interval,
            output_is_pipe,
        }
    }

    pub fn has_inotify(&self) -> bool {
        self.inotify.is_some()
    }

    /// Watches what the file's name leads to now, and its folder if the name is what is followed or awaited.
    /// A watch that cannot be had only delays news until the next round.
    pub fn watch(&mut self, index: usize, file: &Followed<'_, '_>, target: Target) {
        let Some(inotify) = self.inotify.as_ref().filter(|_| file.name != b"-") else { return };
        let content =
            WatchFlags::MODIFY | WatchFlags::ATTRIB | WatchFlags::MOVE_SELF | WatchFlags::DELETE_SELF;
        let entries = WatchFlags::CREATE | WatchFlags::MOVED_TO | WatchFlags::DELETE | WatchFlags::ATTRIB;
        let folder = message!(file.name[..file.name.len() - base_name(file.name).len()], ".");
        let wanted = [
            file.input().map(|_| (file.name, content)),
            (target == Target::Name || file.input().is_none()).then_some((&folder[..], entries)),
        ];
        for (path, events) in wanted.into_iter().flatten() {
            if let Ok(watch) = inotify::add_watch(inotify, path, events | WatchFlags::MASK_ADD) {
                let concerned = self.watches.entry(watch).or_default();
                if !concerned.contains(&index) {
                    concerned.push(index);
                }
            }
        }
    }

    /// The files to look at next, in the order of their events. Does not wait while some are `busy`.
    pub fn wait(
        &mut self,
        busy: Vec<usize>,
        files: &[Followed<'_, '_>],
        output: BorrowedFd<'_>,
    ) -> Result<Vec<usize>, Failure> {
        // A stream at its end is always ready, and must be left to the rounds.
        let is_stream = |file: &Followed<'_, '_>| {
            file.input().is_some_and(|input| input.size().is_none() && !input.has_ended())
        };
        let streams: Vec<usize> = (0..files.len()).filter(|&index| is_stream(&files[index])).collect();
        let mut awaited: Vec<PollFd<'_>> = streams
            .iter()
            .filter_map(|&index| files[index].input())
            .map(|input| PollFd::new(input, PollFlags::IN))
            .collect();
        awaited.extend(self.inotify.iter().map(|inotify| PollFd::new(inotify, PollFlags::IN)));
        awaited.extend(self.output_is_pipe.then(|| PollFd::new(&output, PollFlags::empty())));

        let patience = if busy.is_empty() {
            self.next_round.saturating_duration_since(Instant::now())
        } else {
            Duration::ZERO
        };
        match poll(&mut awaited, Timespec::try_from(patience).ok().as_ref()) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(fatal!("error waiting for inotify and output events: ", error)),
        }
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
        self.read_events(&mut due);
        if Instant::now() >= self.next_round {
            self.next_round = Instant::now() + self.interval;
            due.extend(0..files.len());
        }
        let mut listed = vec![false; files.len()];
        due.retain(|&index| !std::mem::replace(&mut listed[index], true));
        Ok(due)
    }

    /// Takes one read's worth, so that a flood of events cannot keep the files from being looked at.
    fn read_events(&mut self, due: &mut Vec<usize>) {
        let Some(inotify) = &self.inotify else { return };
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut events = inotify::Reader::new(inotify, &mut buffer);
        while let Ok(event) = events.next() {
            due.extend(self.watches.get(&event.wd()).into_iter().flatten());
            if event.events().contains(inotify::ReadFlags::IGNORED) {
                self.watches.remove(&event.wd());
            } else if event.events().contains(inotify::ReadFlags::QUEUE_OVERFLOW) {
                self.next_round = Instant::now();
            }
            if events.is_buffer_empty() {
                break;
            }
        }
    }
}
