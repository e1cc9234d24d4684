//! Making a directory's copy, and finishing it once everything in it is done.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::{Arc, LazyLock};

use rustix::fs::{CWD, Mode, OFlags, mkdirat};
use rustix::io::{Errno, retry_on_intr};
use rustix::process::{getegid, geteuid};

use crate::cp::attributes::{Attributes, Handle, Made, passes_on_acl, path_in_proc};
use crate::cp::entry::{History, Job};
use crate::cp::file::sync_directory;
use crate::cp::modes::OWNER;
use crate::cp::options::Preserve;
use crate::cp::place::{Place, Route, TO_SEARCH, Trail, errno, nofollow_unless, open_in, replaced};
use crate::cp::report::{Problem, failed};
use crate::cp::session::Session;
use crate::cp::status::Status;

static IDENTITY: LazyLock<(u32, u32)> = LazyLock::new(|| (geteuid().as_raw(), getegid().as_raw()));

/// A destination directory. One that may not be read can still be filled.
pub struct Opened {
    fd: OwnedFd,
    /// For one that may not be read, a path to it in `/proc`: its descriptor cannot change attributes.
    path: Option<Vec<u8>>,
}

impl Opened {
    pub fn new(parent: impl AsFd, name: &[u8], follow: bool) -> io::Result<Self> {
        let open = |flags| open_in(&parent, name, flags | OFlags::DIRECTORY | nofollow_unless(follow), 0);
        match open(OFlags::RDONLY) {
            Err(error) if errno(&error) == Some(Errno::ACCESS) => {
                let fd = open(TO_SEARCH)?;
                // The slash leads through the link, and unlike a dot it needs no permission to search.
                Ok(Self { path: Some(message!(path_in_proc(fd.as_fd()), "/")), fd })
            }
            opened => Ok(Self { fd: opened?, path: None }),
        }
    }

    pub fn reopen(trail: &Trail) -> io::Result<Self> {
        Self::new(trail.reopen()?, b".", false)
    }

    fn handle(&self) -> Handle<'_> {
        self.path.as_ref().map_or(Handle::Open(self.fd.as_fd()), |path| Handle::Named(CWD, path))
    }
}

impl AsFd for Opened {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

/// The copy of a directory, before it has its attributes.
pub struct Unfinished {
    pub trail: Arc<Trail>,
    /// As it was created or found.
    pub status: Status,
    pub is_new: bool,
    may_have_acl: bool,
    /// New files in it may come with an ACL that has to be removed.
    passes_on_acl: bool,
    /// It is new and has this process's owner and group, so new files in it will have them too.
    is_own: bool,
}

impl Unfinished {
    pub fn create(place: &Place<'_>, mode: u32, preserve: &Preserve) -> io::Result<(Self, Opened)> {
        retry_on_intr(|| mkdirat(place.directory, place.name, Mode::from_raw_mode(mode)))?;
        let opened = Opened::new(place.directory, place.name, false)?;
        let status = Status::of(&opened)?;
        if status.mode & OWNER != OWNER {
            // The umask or a default ACL has shut out even the owner.
            opened.handle().set_mode(status.permissions() | OWNER)?;
        }
        Ok((Self::new(place, status, true, &opened, preserve), opened))
    }

    pub fn find(place: &Place<'_>, examined: &Status, preserve: &Preserve) -> io::Result<(Self, Opened)> {
        // Whatever links this follows, it has to end at the directory that was examined.
        let opened = Opened::new(place.directory, place.name, true)?;
        if !Status::of(&opened)?.is_same_file(examined) {
            return Err(replaced());
        }
        Ok((Self::new(place, *examined, false, &opened, preserve), opened))
    }

    fn new(place: &Place<'_>, status: Status, is_new: bool, opened: &Opened, preserve: &Preserve) -> Self {
        let passes_on_acl = !preserve.is_nothing() && passes_on_acl(opened.handle());
        // A new directory that inherited an ACL has the default one too.
        Self {
            trail: Trail::to(place, status.id),
            status,
            is_new,
            may_have_acl: !is_new || passes_on_acl,
            passes_on_acl,
            is_own: is_new && (status.user, status.group) == *IDENTITY,
        }
    }

    pub fn finish(
        &self,
        session: &Session<'_>,
        opened: &Opened,
        attributes: &Attributes,
    ) -> Result<(), Problem> {
        let Self { status, is_new, may_have_acl, .. } = *self;
        let place = &self.trail.label();
        let parent = Place { directory: opened.as_fd(), ..Place::operand(b"..") };
        let synced = if is_new && session.options.atomic { sync_directory(&parent, place) } else { Ok(()) };
        if is_new && status.mode & OWNER != OWNER {
            opened
                .handle()
                .set_mode(status.permissions())
                .map_err(failed("preserving permissions for", place))?;
        }
        attributes
            .apply(session, &Made { handle: opened.handle(), place, status, is_new, may_have_acl })
            .and(synced)
    }
}

/// A source directory and its copy, for as long as anything in them is left to do.
pub struct Pair {
    pub source: Arc<Trail>,
    pub attributes: Attributes,
    pub copy: Unfinished,
}

/// A pair with its descriptors. The last one to be dropped finishes the copy, on whichever thread that is.
pub struct OpenPair<'s> {
    session: &'s Session<'s>,
    /// Only `drop` takes it.
    pair: Option<Arc<Pair>>,
    pub source: OwnedFd,
    pub dest: Opened,
}

impl<'s> OpenPair<'s> {
    pub fn new(session: &'s Session<'s>, pair: Arc<Pair>, source: OwnedFd, dest: Opened) -> Arc<Self> {
        Arc::new(Self { session, pair: Some(pair), source, dest })
    }

    /// Opens `pair` again: upward from a pair in it, or else by its paths.
    pub fn reopen(
        session: &'s Session<'s>,
        pair: Arc<Pair>,
        child: Option<&Self>,
    ) -> Result<Arc<Self>, Problem> {
        let reach = |trail: &Arc<Trail>, child: Option<BorrowedFd<'_>>| {
            let upward =
                child.and_then(|child| trail.confirm(open_in(child, b"..", TO_SEARCH, 0).ok()?).ok());
            upward.map_or_else(|| trail.reopen(), Ok)
        };
        let source = reach(&pair.source, child.map(|child| child.source.as_fd()))
            .map_err(failed("cannot return to", &pair.source.label()))?;
        let dest = reach(&pair.copy.trail, child.map(|child| child.dest.as_fd()))
            .and_then(|directory| Opened::new(directory, b".", false))
            .map_err(failed("cannot return to", &pair.copy.trail.label()))?;
        Ok(Self::new(session, pair, source, dest))
    }

    pub fn pair(&self) -> &Arc<Pair> {
        self.pair.as_ref().expect("present until dropped")
    }

    pub fn job<'a>(&'a self, name: &'a [u8]) -> Job<'a> {
        let Pair { source, copy, .. } = &**self.pair();
        Job {
            source: Place { directory: self.source.as_fd(), name, route: Route::Within(source) },
            dest: Place { directory: self.dest.as_fd(), name, route: Route::Within(&copy.trail) },
            history: if copy.is_new { History::MadeParent } else { History::Nothing },
            may_inherit_acl: copy.passes_on_acl,
            predictable_parent: (copy.is_own && !copy.passes_on_acl).then_some(&copy.status),
        }
    }
}

impl Drop for OpenPair<'_> {
    fn drop(&mut self) {
        if let Some(pair) = self.pair.take().and_then(Arc::into_inner) {
            self.session.report.check(pair.copy.finish(self.session, &self.dest, &pair.attributes));
        }
    }
}
