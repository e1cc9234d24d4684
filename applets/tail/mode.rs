//! The way in which GNU would follow these files. It decides what is said, and the exit status.
//! What is done is the same in all of them.

use std::io;

use pipebox::fs::magic;
use pipebox::input::Input;
use pipebox::sys::fd;
use rustix::fs::{self, FileType};
use rustix::io::Errno;

use super::followed::Followed;
use super::options::{Follow, Target};
use super::watches::{WatchError, Watches};
use crate::common::cli::{Context, Exit, quote};

/// The `statfs` types whose files can change without an event.
const REMOTE: [u32; 12] = [
    magic::NFS,
    magic::CIFS,
    magic::SMB2,
    magic::FUSE,
    magic::CEPH,
    magic::AFS,
    magic::LUSTRE,
    magic::GFS2,
    magic::GPFS,
    magic::OCFS2,
    magic::VBOXSF,
    magic::PIPEFS,
];

/// The mechanism that GNU tail would use: inotify, sleeping between checks, or a blocking read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Notification,
    Polling,
    Blocking,
}

impl Mode {
    /// Sets the first watches, and says why if they cannot be relied on.
    pub fn choose(
        how: &Follow,
        files: &[Followed<'_, '_>],
        watches: &mut Watches,
        context: &mut Context<'_>,
    ) -> Result<Self, Exit> {
        let complaints: Vec<_> = (files.iter().enumerate())
            .filter_map(|(index, file)| complaint(watches.renew(index, file).err()?, file.name))
            .collect();
        if !how.may_use_inotify
            || !suit_inotify(files)
            || (context.has_failed() && how.target == Target::Descriptor)
        {
            let only_a_stream =
                matches!(files, [file] if file.input().is_some_and(|input| input.size().is_none()));
            let blocks = only_a_stream && how.writers.is_empty() && how.target == Target::Descriptor;
            return if blocks { Self::Blocking } else { Self::Polling }.announce(how, context);
        }
        match (watches.failure_to_start(), complaints.first()) {
            (None, None) => Self::Notification.announce(how, context),
            (cause, complaint) => {
                if let Some(complaint) = complaint {
                    context.note(complaint)?;
                }
                Self::revert_to_polling(how, cause, context)
            }
        }
    }

    pub fn revert_to_polling(
        how: &Follow,
        cause: Option<&io::Error>,
        context: &mut Context<'_>,
    ) -> Result<Self, Exit> {
        let cause = cause.map(|error| message!(": ", error)).unwrap_or_default();
        context.note(&message!("inotify cannot be used, reverting to polling", cause))?;
        Self::Polling.announce(how, context)
    }

    fn announce(self, how: &Follow, context: &mut Context<'_>) -> Result<Self, Exit> {
        let name = match self {
            Self::Notification => "notification",
            Self::Polling => "polling",
            Self::Blocking => "blocking",
        };
        if how.debug {
            context.note(&message!("using ", name, " mode"))?;
        }
        Ok(self)
    }
}

/// What GNU says of a failed `inotify_add_watch`, if anything.
fn complaint(error: WatchError, name: &[u8]) -> Option<Vec<u8>> {
    match error {
        WatchError::Directory(Errno::NOSPC) | WatchError::File(Errno::NOSPC | Errno::NOMEM) => {
            Some(message!("inotify resources exhausted"))
        }
        WatchError::Directory(error) => {
            Some(message!("cannot watch parent directory of ", quote::always(name), ": ", error))
        }
        // The name has gone since it was opened, which the first check will find.
        WatchError::File(_) => None,
    }
}

fn suit_inotify(files: &[Followed<'_, '_>]) -> bool {
    let is_link = |name: &[u8]| fs::lstat(name).is_ok_and(|stat| fd::file_type(&stat) == FileType::Symlink);
    let is_plain = |input: &Input<'_>| {
        matches!(input.file_type(), FileType::RegularFile | FileType::Fifo)
            && fs::fstatfs(input).is_ok_and(|system| !REMOTE.contains(&(system.f_type as u32)))
    };
    let suits = |file: &Followed<'_, '_>| {
        !is_link(file.name) && file.input().is_none_or(|input| file.name != b"-" && is_plain(input))
    };
    files.iter().any(|file| file.input().is_some()) && files.iter().all(suits)
}
