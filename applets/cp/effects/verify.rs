//! `--verify`: reads a copy back from its device, and compares it with the source.

use std::hash::{DefaultHasher, Hasher};
use std::os::fd::AsFd;

use pipebox::fs::{Status, sync};
use pipebox::sys::fd;
use rustix::fs::{Advice, FileType, fadvise};

use super::open_file::OpenFile;
use crate::cp::problem::{Problem, failed, problem};
use crate::cp::report::Progress;

/// The length and the hash of a source that cannot be read twice.
#[derive(Default)]
pub struct Digest {
    len: u64,
    hasher: DefaultHasher,
}

impl Digest {
    pub fn add(&mut self, bytes: &[u8]) {
        self.len += bytes.len() as u64;
        self.hasher.write(bytes);
    }
}

pub fn can_read_back(status: &Status) -> bool {
    matches!(status.kind(), FileType::RegularFile | FileType::BlockDevice)
}

pub fn compare(
    source: &OpenFile<'_>,
    dest: &OpenFile<'_>,
    sent: Option<Digest>,
    buffer: &mut [u8],
    progress: Option<&Progress>,
) -> Result<(), Problem> {
    let mut shown = progress
        .map(|progress| progress.verifying(sent.as_ref().map_or(source.status.size, |sent| sent.len)));
    sync::file(&dest.file).map_err(failed("error writing", &dest.at))?;
    // Otherwise the page cache would answer instead of the device. Not every file system can drop it.
    let _ = fadvise(&dest.file, 0, None, Advice::DontNeed);
    let (for_source, for_dest) = buffer.split_at_mut(buffer.len() / 2);
    let mut offset = 0;
    let mut back = Digest::default();
    let is_same = loop {
        let wanted = match &sent {
            Some(sent) => (sent.len - offset).min(for_dest.len() as u64) as usize,
            None => read(source, for_source, offset)?.len(),
        };
        let found = read(dest, &mut for_dest[..wanted], offset)?;
        match &sent {
            Some(sent) if found.is_empty() => {
                break back.len == sent.len && back.hasher.finish() == sent.hasher.finish();
            }
            Some(_) => back.add(found),
            None if wanted == 0 || *found != for_source[..wanted] => break wanted == 0,
            None => {}
        }
        offset += found.len() as u64;
        if let Some(shown) = &mut shown {
            shown.add(found.len() as u64);
        }
    };
    // A device goes on past the copy.
    if is_same && (!dest.status.is_regular() || read(dest, &mut buffer[..1], offset)?.is_empty()) {
        return Ok(());
    }
    Err(problem!("verification failed: ", dest.at, " differs from ", source.at))
}

fn read<'b>(file: &OpenFile<'_>, buffer: &'b mut [u8], offset: u64) -> Result<&'b [u8], Problem> {
    let count = fd::read_at(file.file.as_fd(), buffer, offset).map_err(failed("error reading", &file.at))?;
    Ok(&buffer[..count])
}
