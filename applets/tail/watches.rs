//! The inotify watches. They count against `max_user_watches`, so each is removed once no file needs it.

use std::collections::HashMap;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;

use pipebox::sys::fd;
use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;

use super::followed::{Followed, State};
use super::options::{Follow, Target};
use crate::common::cli::base_name;

const OF_FILE: WatchFlags = WatchFlags::MODIFY.union(WatchFlags::ATTRIB).union(WatchFlags::MOVE_SELF);
const OF_DIRECTORY: WatchFlags = (WatchFlags::CREATE.union(WatchFlags::MOVED_TO).union(WatchFlags::DELETE))
    .union(WatchFlags::ATTRIB)
    .union(WatchFlags::DELETE_SELF);

/// The inotify instance, and the watches that the followed files hold in it.
pub struct Watches {
    /// `None` if it is not wanted.
    inotify: Option<io::Result<OwnedFd>>,
    target: Target,
    /// Each file's own watch and its directory's.
    held: Vec<[Option<i32>; 2]>,
    /// The files that each watch concerns.
    concerned: HashMap<i32, Vec<usize>>,
    has_lost_a_directory: bool,
}

/// A failure of `inotify_add_watch`, for a file or for its directory.
pub enum WatchError {
    File(Errno),
    Directory(Errno),
}

impl Watches {
    pub fn new(how: &Follow, files: usize) -> Self {
        let start = || fd::move_above_stderr(inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?);
        Self {
            inotify: how.may_use_inotify.then(start),
            target: how.target,
            held: vec![[None; 2]; files],
            concerned: HashMap::new(),
            has_lost_a_directory: false,
        }
    }

    pub fn inotify(&self) -> Option<&OwnedFd> {
        self.inotify.as_ref()?.as_ref().ok()
    }

    pub fn failure_to_start(&self) -> Option<&io::Error> {
        self.inotify.as_ref()?.as_ref().err()
    }

    /// Whether the directory of a name that is followed has been removed.
    pub fn has_lost_a_directory(&self) -> bool {
        self.has_lost_a_directory && self.target == Target::Name
    }

    /// Watches what the file's name leads to now, and its directory if the name is what is followed or awaited.
    pub fn renew(&mut self, index: usize, file: &Followed<'_, '_>) -> Result<(), WatchError> {
        let Some(Ok(inotify)) = &self.inotify else { return Ok(()) };
        let (of_file, of_directory) = match file.state {
            _ if file.name == b"-" => (false, false),
            State::Open(_) => (true, self.target == Target::Name),
            State::Closed(_) => (false, true),
            State::GivenUp => (false, false),
        };
        let directory = match &file.name[..file.name.len() - base_name(file.name).len()] {
            b"" => b".",
            path => path.strip_suffix(b"/").filter(|path| !path.is_empty()).unwrap_or(path),
        };
        let add = |path, events| inotify::add_watch(inotify, path, events | WatchFlags::MASK_ADD);
        let added =
            [of_file.then(|| add(file.name, OF_FILE)), of_directory.then(|| add(directory, OF_DIRECTORY))];
        let now = added.map(|watch| watch?.ok());
        let before = std::mem::replace(&mut self.held[index], now);
        for watch in now.into_iter().flatten().filter(|&watch| !before.contains(&Some(watch))) {
            self.concerned.entry(watch).or_default().push(index);
        }
        for watch in before.into_iter().flatten().filter(|&watch| !now.contains(&Some(watch))) {
            let files = self.concerned.entry(watch).or_default();
            files.retain(|&other| other != index);
            if files.is_empty() {
                self.concerned.remove(&watch);
                // The kernel has removed it already if the file is gone.
                _ = inotify::remove_watch(inotify, watch);
            }
        }
        match added {
            [_, Some(Err(error))] => Err(WatchError::Directory(error)),
            [Some(Err(error)), _] => Err(WatchError::File(error)),
            _ => Ok(()),
        }
    }

    /// Adds the files that events concern to `due`. Takes one read's worth, so that a flood of events cannot
    /// keep the files from being looked at.
    pub fn read_events(&mut self, due: &mut Vec<usize>) {
        let Some(Ok(inotify)) = &self.inotify else { return };
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut events = inotify::Reader::new(inotify, &mut buffer);
        while let Ok(event) = events.next() {
            due.extend(self.concerned.get(&event.wd()).into_iter().flatten());
            self.has_lost_a_directory |= event.events().contains(ReadFlags::DELETE_SELF);
            if event.events().contains(ReadFlags::QUEUE_OVERFLOW) {
                due.extend(0..self.held.len());
            }
            if events.is_buffer_empty() {
                break;
            }
        }
    }
}
