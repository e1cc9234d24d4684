//! Tells the symbolic links that were there before cp started from those that came later.
//!
//! A link is new if its ctime lies between the start and now; renaming counts as a change. A time
//! in the future comes from a server with a fast clock, and says nothing against the link.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::SystemTime;

use pipebox::fs::{FileId, PathAt};
use pipebox::sys::mutex::lock;
use rustix::fs::Timespec;

/// The start of this run, and the links that it has made whose times do not show that.
pub struct LinkAge {
    started: Timespec,
    /// Links of this run that look old, because the file system's clock is another or lags by a tick.
    misdated: Mutex<BTreeSet<FileId>>,
}

impl LinkAge {
    pub fn from_now() -> Self {
        Self { started: now(), misdated: Mutex::default() }
    }

    pub fn is_old(&self, at: &PathAt<'_>) -> bool {
        self.if_looks_old(at).is_some_and(|link| !lock(&self.misdated).contains(&link))
    }

    /// The link that cp has just made will never count as old.
    pub fn note_new(&self, at: &PathAt<'_>) {
        if let Some(link) = self.if_looks_old(at) {
            lock(&self.misdated).insert(link);
        }
    }

    fn if_looks_old(&self, at: &PathAt<'_>) -> Option<FileId> {
        let link = at.status(false).ok()?;
        let looks_old = link.is_symlink() && (link.changed <= self.started || link.changed > now());
        if looks_old { Some(link.id) } else { None }
    }
}

fn now() -> Timespec {
    Timespec::try_from(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()).unwrap_or_default()
}
