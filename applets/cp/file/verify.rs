//! `--verify`: reads a copy back from its device, and compares it with the source.

use std::hash::{DefaultHasher, Hasher};
use std::os::fd::AsFd;

use pipebox::sys::fd;
use rustix::fs::{Advice, FileType, fadvise};

use super::End;
use super::data::Digest;
use crate::cp::report::{Problem, failed, problem};
use crate::cp::status::Status;

pub fn can_read_back(status: &Status) -> bool {
    matches!(status.kind(), FileType::RegularFile | FileType::BlockDevice)
}

/// `sent` stands in for a source that cannot be read again.
pub fn compare(
    source: &End<'_>,
    dest: &End<'_>,
    sent: Option<Digest>,
    buffer: &mut [u8],
    step: &mut dyn FnMut(u64),
) -> Result<(), Problem> {
    super::atomic::sync(&dest.file).map_err(failed("error writing", dest.place))?;
    // Otherwise the page cache would answer in place of the device. Not every file system can drop it.
    let _ = fadvise(&dest.file, 0, None, Advice::DontNeed);
    let matching_len = match sent {
        Some(sent) => digest_matches(dest, &sent, buffer, step)?.then_some(sent.len),
        None => common_len(source, dest, buffer, step)?,
    };
    match matching_len {
        // A device goes on past the copy.
        Some(len) if !dest.status.is_regular() || read(dest, &mut buffer[..1], len)?.is_empty() => Ok(()),
        _ => Err(problem!("verification failed: ", dest.place, " differs from ", source.place)),
    }
}

/// The length of the source, if the destination starts with all of it.
fn common_len(
    source: &End<'_>,
    dest: &End<'_>,
    buffer: &mut [u8],
    step: &mut dyn FnMut(u64),
) -> Result<Option<u64>, Problem> {
    let (for_source, for_dest) = buffer.split_at_mut(buffer.len() / 2);
    let mut offset = 0;
    loop {
        let expected = read(source, for_source, offset)?;
        if expected.is_empty() {
            return Ok(Some(offset));
        }
        if read(dest, &mut for_dest[..expected.len()], offset)? != expected {
            return Ok(None);
        }
        offset += expected.len() as u64;
        step(expected.len() as u64);
    }
}

fn digest_matches(
    dest: &End<'_>,
    sent: &Digest,
    buffer: &mut [u8],
    step: &mut dyn FnMut(u64),
) -> Result<bool, Problem> {
    let mut hasher = DefaultHasher::new();
    for offset in (0..sent.len).step_by(buffer.len()) {
        let wanted = (sent.len - offset).min(buffer.len() as u64) as usize;
        hasher.write(read(dest, &mut buffer[..wanted], offset)?);
        step(wanted as u64);
    }
    Ok(hasher.finish() == sent.hasher.finish())
}

fn read<'b>(end: &End<'_>, buffer: &'b mut [u8], offset: u64) -> Result<&'b [u8], Problem> {
    let count = fd::read_at(end.file.as_fd(), buffer, offset).map_err(failed("error reading", end.place))?;
    Ok(&buffer[..count])
}
