//! What `stat` says of a file, as a plain value that a test can make up.

use std::os::fd::AsFd;

use rustix::fs::{self, FileType, Stat, Timespec};
use rustix::io::{Result, retry_on_intr};

/// A file's identity: the same for all its names, and unique while it exists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId {
    pub device: u64,
    pub inode: u64,
}

/// The fields of `stat`, with the same types on every architecture.
#[derive(Clone, Copy, Debug, Default)]
pub struct Status {
    pub id: FileId,
    /// The type and the permissions.
    pub mode: u32,
    pub links: u64,
    /// The user and the group.
    pub owner: (u32, u32),
    pub size: u64,
    /// The bytes that it takes on its device.
    pub allocated: u64,
    pub block_size: u64,
    /// The device that a device node stands for.
    pub special_device: u64,
    pub accessed: Timespec,
    pub modified: Timespec,
    pub changed: Timespec,
}

impl Status {
    /// `fstat`.
    pub fn of(file: impl AsFd) -> Result<Self> {
        Ok(retry_on_intr(|| fs::fstat(&file))?.into())
    }

    pub fn kind(&self) -> FileType {
        FileType::from_raw_mode(self.mode)
    }

    pub fn is_directory(&self) -> bool {
        self.kind() == FileType::Directory
    }

    pub fn is_regular(&self) -> bool {
        self.kind() == FileType::RegularFile
    }

    pub fn is_symlink(&self) -> bool {
        self.kind() == FileType::Symlink
    }

    /// The size of a regular file, and 0 for anything else.
    pub fn content_size(&self) -> u64 {
        if self.is_regular() { self.size } else { 0 }
    }

    /// The mode without the type.
    pub fn permissions(&self) -> u32 {
        self.mode & 0o7777
    }

    /// Whether both describe one file. The type counts too, because a removed file's inode number is soon given to another.
    pub fn is_same_file(&self, other: &Self) -> bool {
        self.id == other.id && self.kind() == other.kind()
    }
}

impl From<Stat> for Status {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between architectures")]
    fn from(stat: Stat) -> Self {
        Self {
            id: FileId { device: stat.st_dev as u64, inode: stat.st_ino as u64 },
            mode: stat.st_mode,
            links: stat.st_nlink as u64,
            owner: (stat.st_uid, stat.st_gid),
            size: stat.st_size as u64,
            allocated: (stat.st_blocks as u64).saturating_mul(512),
            block_size: stat.st_blksize as u64,
            special_device: stat.st_rdev as u64,
            accessed: Timespec { tv_sec: stat.st_atime as _, tv_nsec: stat.st_atime_nsec as _ },
            modified: Timespec { tv_sec: stat.st_mtime as _, tv_nsec: stat.st_mtime_nsec as _ },
            changed: Timespec { tv_sec: stat.st_ctime as _, tv_nsec: stat.st_ctime_nsec as _ },
        }
    }
}

/// The `f_type` of `statfs`: the magic number of the file system that holds `file`.
pub fn file_system_type(file: impl AsFd) -> Option<u32> {
    fs::fstatfs(file).ok().map(|found| found.f_type as u32)
}
