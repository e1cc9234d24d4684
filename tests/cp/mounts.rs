//! File systems that force modes, refuse calls or lack links, as USB sticks and shares do.

use std::path::Path;
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

use crate::common;

/// Each mounts something at `m`, and keeps what it needs in the directory above.
pub const NTFS: &str = "truncate -s 32M ../image; mkntfs -qFf ../image; ntfs-3g ../image m";
pub const EXFAT: &str =
    "truncate -s 32M ../image; mkfs.exfat ../image; mount -t exfat-fuse -o loop ../image m";

/// Cached attributes would show another count of links for each name of a file.
pub fn bindfs(options: &str) -> String {
    format!("mkdir ../under; bindfs -o attr_timeout=0 {options} ../under m")
}

/// A mount that is cut off if it is not renewed in time, since calls on one whose server hangs never return.
pub struct Mount {
    lease: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Mount {
    pub fn new(directory: &Path, script: &str) -> Self {
        let point = directory.join("m");
        let (renewals, renewed) = mpsc::channel();
        let unmount = thread::spawn(move || {
            while renewed.recv_timeout(3 * common::PATIENCE).is_ok() {}
            let options = ["--force", "--lazy", "--no-canonicalize"];
            common::system("umount").args(options).arg(point).output().unwrap();
        });
        let mount = Self { lease: Some((renewals, unmount)) };
        // The server outlives the script, and so must not inherit the pipes that are read to their end.
        let script = format!(
            "PATH=$PATH:/usr/sbin; mkdir m; (set -e; {script}) </dev/null &>../log; cat ../log; mountpoint -q m"
        );
        common::system("bash").args(["-c", &script]).current_dir(directory).assert().success();
        mount
    }

    pub fn renew(&self) {
        self.lease.iter().for_each(|(renewals, _)| renewals.send(()).expect("the mount has been cut off"));
    }
}

impl Drop for Mount {
    fn drop(&mut self) {
        if let Some((renewals, unmount)) = self.lease.take() {
            drop(renewals);
            unmount.join().unwrap();
        }
    }
}
