//! Adds up the sources for `--progress` while they are copied. It only looks, and leaves out what it cannot reach.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use pipebox::fs::walk::{self, Walk};
use pipebox::fs::{FileId, PathAt};

use crate::cp::decide;
use crate::cp::options::Options;
use crate::cp::report::Progress;

pub fn start_progress(sources: &[&[u8]], options: &Options) -> Option<Arc<Progress>> {
    let sources: Vec<_> = sources.iter().map(|path| path.to_vec()).collect();
    let options = options.clone();
    Progress::start(move |progress| {
        let mut survey = Survey { options: &options, progress, has_stream: false };
        for source in &sources {
            survey.add_operand(source);
        }
        progress.is_all_found.store(!survey.has_stream, Relaxed);
    })
}

/// A count of the sources that is under way.
struct Survey<'a> {
    options: &'a Options,
    progress: &'a Progress,
    /// A FIFO or a device will be read, and nobody knows how much it will give.
    has_stream: bool,
}

impl Survey<'_> {
    fn add_operand(&mut self, path: &[u8]) {
        let Some(top) = self.add(&PathAt::operand(path)) else { return };
        let follow_symlinks = self.options.follows(false);
        let mut seen = BTreeSet::from([top]);
        // The access times may be about to be preserved, and the copy has counted on the free descriptors.
        let options = walk::Options { follow_symlinks, keep_access_times: true, open_ancestors: Some(0) };
        let mut walk = Walk::below(path, options);
        while let Some(item) = walk.next() {
            let Ok(entry) = item else { continue };
            let enters = self.add(&entry.at()).is_some_and(|id| {
                (!self.options.one_file_system || id.device == top.device)
                    && (!follow_symlinks || seen.insert(id))
            });
            if !enters {
                walk.skip_directory();
            }
        }
    }

    /// Counts a file, or returns the identity of a directory that will be copied.
    fn add(&mut self, at: &PathAt<'_>) -> Option<FileId> {
        let status = at.status(self.options.follows(at.is_operand())).ok()?;
        self.progress.found.add(u64::from(!status.is_directory()), status.content_size());
        self.has_stream |= !status.is_regular() && decide::copies_content(self.options, &status);
        if status.is_directory() && self.options.recursive { Some(status.id) } else { None }
    }
}
