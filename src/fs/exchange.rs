//! Giving the same inode new content, with rollback.
//!
//! The file keeps its hard links, owner and mode, and its directory need not be writable. But a reader may see it
//! half rewritten; see [`replace`](super::replace) for the policy that renames a new file over it.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use crate::sys::termination::Deferral;
use crate::sys::{fd, tuning};

const PIECE: usize = 256 << 10;

/// Why the content was not replaced.
#[derive(Debug)]
pub enum Unreplaced {
    /// The file has its old content.
    Restored(io::Error),
    /// Putting the old content back failed too.
    Damaged(io::Error),
}

/// Gives `target` the content of `staged`, which is overwritten. Both must be open to read and write.
/// No signal but SIGKILL can stop this halfway.
pub fn replace_content(target: &File, staged: &File) -> Result<(), Unreplaced> {
    let len_of = |file: &File| file.metadata().map(|status| status.len()).map_err(Unreplaced::Restored);
    let old_len = len_of(target)?;
    let new_len = len_of(staged)?;
    let _signals = Deferral::begin();
    let mut saved = 0;
    let Err(error) = swap(target, staged, old_len, new_len, &mut saved) else { return Ok(()) };
    let is_restored = restore(staged, target, saved).is_ok() && target.set_len(old_len).is_ok();
    Err(if is_restored { Unreplaced::Restored(error) } else { Unreplaced::Damaged(error) })
}

/// `saved` is how much of the old content has moved to `staged`. The rest is still in `target`.
fn swap(target: &File, staged: &File, old_len: u64, new_len: u64, saved: &mut u64) -> io::Result<()> {
    let mut old = vec![0; tuning::shrunk_in_tests(PIECE)];
    let mut new = vec![0; old.len()];
    for offset in (0..new_len).step_by(new.len()) {
        let len = (new_len - offset).min(new.len() as u64);
        let old = &mut old[..old_len.saturating_sub(offset).min(len) as usize];
        staged.read_exact_at(&mut new[..len as usize], offset)?;
        target.read_exact_at(old, offset)?;
        staged.write_all_at(old, offset)?;
        *saved += old.len() as u64;
        target.write_all_at(&new[..len as usize], offset)?;
    }
    // NFS and quotas report a failed write only when a descriptor is closed.
    if let Ok(copy) = target.try_clone() {
        fd::close(copy.into())?;
    }
    target.set_len(new_len)
}

/// Writes only the pieces that differ, since the one whose write failed may fail again.
fn restore(from: &File, to: &File, len: u64) -> io::Result<()> {
    let mut wanted = vec![0; tuning::shrunk_in_tests(PIECE)];
    let mut present = vec![0; wanted.len()];
    for offset in (0..len).step_by(wanted.len()) {
        let len = (len - offset).min(wanted.len() as u64) as usize;
        from.read_exact_at(&mut wanted[..len], offset)?;
        to.read_exact_at(&mut present[..len], offset)?;
        let changed =
            wanted[..len].iter().zip(&present).rposition(|(a, b)| a != b).map_or(0, |last| last + 1);
        to.write_all_at(&wanted[..changed], offset)?;
    }
    Ok(())
}
