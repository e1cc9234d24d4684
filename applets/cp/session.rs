//! What all threads of one run share, and what each has to itself.

use std::sync::Arc;

use pipebox::pool::BlockPool;
use rustix::fs::Mode;
use rustix::process::umask;

use super::file::Mover;
use super::hard_links::HardLinks;
use super::link_age::LinkAge;
use super::options::Options;
use super::progress::Progress;
use super::report::Report;

pub struct Session<'pool> {
    pub options: Options,
    pub report: Report,
    pub hard_links: HardLinks,
    pub umask: u32,
    pub link_age: LinkAge,
    pool: &'pool BlockPool<'pool>,
}

impl<'pool> Session<'pool> {
    pub fn new(options: Options, progress: Option<Arc<Progress>>, pool: &'pool BlockPool<'pool>) -> Self {
        // Setting it is the only way to read it, so this comes before any thread creates a file.
        let mask = umask(Mode::empty());
        umask(mask);
        Self {
            report: Report::new(options.verbosity, progress),
            options,
            hard_links: HardLinks::default(),
            umask: mask.bits(),
            link_age: LinkAge::from_now(),
            pool,
        }
    }

    pub fn copier(&self) -> Copier<'_> {
        Copier { session: self, options: &self.options, report: &self.report, mover: Mover::new(self.pool) }
    }
}

/// One thread's means of copying.
pub struct Copier<'s> {
    pub session: &'s Session<'s>,
    pub options: &'s Options,
    pub report: &'s Report,
    pub mover: Mover<'s>,
}
