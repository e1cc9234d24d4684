//! Gives a file new content in place, so that its links, owner and mode stay, and its old content if that fails.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use pipebox::sys::termination::Deferral;
use pipebox::sys::tuning;

const PIECE: usize = 256 << 10;

/// Why the content was not replaced.
pub enum Unreplaced {
    Restored(io::Error),
    /// Putting the old content back failed too.
    Damaged(io::Error),
}

/// `staged` holds the new content, and is left with the old. No signal but SIGKILL can stop this halfway.
pub fn replace_content(target: &File, staged: &File) -> Result<(), Unreplaced> {
    let len_of = |file: &File| file.metadata().map(|status| status.len()).map_err(Unreplaced::Restored);
    let (old_len, new_len) = (len_of(target)?, len_of(staged)?);
    let _signals = Deferral::begin();
    let mut saved = 0;
    swap(target, staged, old_len, new_len, &mut saved).map_err(|error| {
        match copy(staged, target, saved).and_then(|()| target.set_len(old_len)) {
            Ok(()) => Unreplaced::Restored(error),
            Err(_) => Unreplaced::Damaged(error),
        }
    })
}

/// `saved` is how much of the old content has moved to `staged`. The rest is still in `target`.
fn swap(target: &File, staged: &File, old_len: u64, new_len: u64, saved: &mut u64) -> io::Result<()> {
    let (mut old, mut new) =
        (vec![0; tuning::shrunk_in_tests(PIECE)], vec![0; tuning::shrunk_in_tests(PIECE)]);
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
        pipebox::sys::fd::close(copy.into())?;
    }
    target.set_len(new_len)
}

/// Writes only the pieces that differ, since the one whose write failed may fail again.
fn copy(from: &File, to: &File, len: u64) -> io::Result<()> {
    let (mut wanted, mut present) =
        (vec![0; tuning::shrunk_in_tests(PIECE)], vec![0; tuning::shrunk_in_tests(PIECE)]);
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
