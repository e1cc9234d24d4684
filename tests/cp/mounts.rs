//! File systems that force modes, refuse calls or lack links, as USB sticks and shares do.

use std::path::{Path, PathBuf};

use crate::common;

/// Each mounts something at `m`, and keeps what it needs in the folder above.
pub const NTFS: &str = "truncate -s 32M ../image; mkntfs -qFf ../image 2>/dev/null; ntfs-3g ../image m";
pub const EXFAT: &str = "truncate -s 32M ../image; mkfs.exfat ../image >/dev/null; mount -t exfat-fuse -o loop ../image m >/dev/null";

/// Cached attributes would show another count of links for each name of a file.
pub fn bindfs(options: &str) -> String {
    format!("mkdir ../under; bindfs -o attr_timeout=0 {options} ../under m")
}

pub struct Mount(PathBuf);

impl Mount {
    pub fn new(folder: &Path, script: &str) -> Self {
        let script = format!("set -e; PATH=$PATH:/usr/sbin; mkdir m; {script}; mountpoint -q m");
        common::system("bash").args(["-c", &script]).current_dir(folder).assert().success();
        Self(folder.join("m"))
    }
}

impl Drop for Mount {
    fn drop(&mut self) {
        common::system("umount").arg("--lazy").arg(&self.0).output().unwrap();
    }
}
