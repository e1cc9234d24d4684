//! Tells the symbolic links that were there before cp started from those that came later.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use pipebox::sys::mutex::lock;
use rustix::fs::Timespec;

use super::place::Place;
use super::status::FileId;

pub struct LinkAge {
    started: Timespec,
    /// Links of this run that look older than it, because a file system's clock lags by up to a tick.
    backdated: Mutex<BTreeSet<FileId>>,
    clock_has_caught_up: AtomicBool,
}

impl LinkAge {
    pub fn from_now() -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self {
            started: Timespec::try_from(now).unwrap_or_default(),
            backdated: Mutex::default(),
            clock_has_caught_up: AtomicBool::new(false),
        }
    }

    /// Whether a link has had this name since before cp started. Renaming a file counts as a change.
    pub fn is_old(&self, place: &Place<'_>) -> bool {
        place.status(false).is_ok_and(|link| {
            link.is_symlink() && link.changed <= self.started && !lock(&self.backdated).contains(&link.id)
        })
    }

    /// Lets `make` put a link at `place`, which will never count as old.
    pub fn making<T>(&self, place: &Place<'_>, make: impl FnOnce() -> T) -> T {
        let may_be_backdated = !self.clock_has_caught_up.load(Relaxed);
        let made = make();
        if may_be_backdated && let Ok(link) = place.status(false) {
            match link.changed <= self.started {
                true => _ = lock(&self.backdated).insert(link.id),
                false => self.clock_has_caught_up.store(true, Relaxed),
            }
        }
        made
    }
}
