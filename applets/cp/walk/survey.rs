//! Adds up the sources for `--progress` while they are copied. It only looks, and leaves out what it cannot reach.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rustix::fs::{Dir, OFlags};

use crate::cp::decide;
use crate::cp::files::{Place, path};
use crate::cp::options::Options;
use crate::cp::report::Progress;

pub fn start_progress(sources: &[&[u8]], options: &Options) -> Option<Arc<Progress>> {
    let (sources, options) = (sources.iter().map(|path| path.to_vec()).collect(), options.clone());
    Progress::start(move |progress| add_up(sources, &options, progress))
}

fn add_up(sources: Vec<Vec<u8>>, options: &Options, progress: &Progress) {
    let mut has_stream = false;
    // Counts a file, or returns the identity of a directory that will be copied.
    let mut add = |path: &[u8], is_operand| {
        let status = Place::operand(path).status(options.follows(is_operand)).ok()?;
        progress.found.add(u64::from(!status.is_directory()), status.content_size());
        has_stream |= !status.is_regular() && decide::copies_content(options, &status);
        (status.is_directory() && options.recursive).then_some(status.id)
    };
    for source in sources {
        let Some(top) = add(&source, true) else { continue };
        let (mut pending, mut seen) = (vec![source], BTreeSet::from([top]));
        while let Some(path) = pending.pop() {
            // Listing a directory must not change the time of access that is about to be preserved.
            let open = |flags| Place::operand(&path).open(OFlags::RDONLY | OFlags::DIRECTORY | flags);
            let Ok(directory) = open(OFlags::NOATIME).or_else(|_| open(OFlags::empty())) else { continue };
            for entry in Dir::new(directory).into_iter().flatten().map_while(Result::ok) {
                let name = entry.file_name().to_bytes();
                let child = path::join(&path, name);
                if !matches!(name, b"." | b"..")
                    && let Some(id) = add(&child, false)
                    && (!options.one_file_system || id.device == top.device)
                    && (!options.follows(false) || seen.insert(id))
                {
                    pending.push(child);
                }
            }
        }
    }
    // Nobody knows how much a FIFO or a device will give.
    progress.is_all_found.store(!has_stream, Relaxed);
}
