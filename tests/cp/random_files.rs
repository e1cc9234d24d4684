//! Seeded files and trees, with every kind of entry and attribute.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, PermissionsExt, lchown, symlink};
use std::path::{Path, PathBuf};

use fastrand::Rng;
use rustix::fs::{
    AtFlags, CWD, FileType, Mode, Timespec, Timestamps, XattrFlags, lsetxattr, mknodat, utimensat,
};

use crate::common::samples::pick;
use crate::scratch::{is_root, is_under_fakeroot};
use crate::snapshot::{FUTURE, PAST};

pub const NOBODY: u32 = 65534;
/// Few, so that two trees have many in common.
const NAMES: &[&[u8]] = &[b"a", b"b", b"c", b"d", b"e", b"f", b"a~", b"b.~1~", b"it's", b"x \n\xffy"];

/// A maker of random files, which remembers them to give them attributes at the end.
pub struct Builder {
    rng: Rng,
    /// Parents come before their children.
    made: Vec<PathBuf>,
    /// Whether files get extended attributes and ACLs.
    pub adds_xattrs: bool,
}

impl Builder {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), made: Vec::new(), adds_xattrs: true }
    }

    pub fn directory(&mut self, path: &Path) {
        fs::create_dir(path).unwrap();
        self.made.push(path.to_owned());
    }

    /// Small, large, with holes, or with blocks of zeros that are no holes.
    pub fn file(&mut self, path: &Path) {
        let file = File::create_new(path).unwrap();
        let rng = &mut self.rng;
        let shape = rng.u8(..8);
        let mut bytes = vec![0; if shape < 5 { rng.usize(..40) } else { rng.usize(..20_000) }];
        rng.fill(&mut bytes);
        bytes.iter_mut().for_each(|byte| *byte |= 1);
        match shape {
            6 => file.write_all_at(&[&bytes, &[0; 9000][..], &bytes[..bytes.len() / 2]].concat(), 0).unwrap(),
            7 => {
                file.set_len(rng.u64(100_000..200_000)).unwrap();
                for _ in 0..rng.u8(..3) {
                    file.write_all_at(&bytes, rng.u64(..200_000)).unwrap();
                }
            }
            _ => file.write_all_at(&bytes, 0).unwrap(),
        }
        self.made.push(path.to_owned());
    }

    pub fn symlink(&mut self, target: impl AsRef<Path>, path: &Path) {
        symlink(target, path).unwrap();
        self.made.push(path.to_owned());
    }

    pub fn special(&mut self, path: &Path) {
        let kind = pick(&mut self.rng, &[FileType::Fifo, FileType::Socket]);
        mknodat(CWD, path, kind, Mode::RUSR, 0).unwrap();
        self.made.push(path.to_owned());
    }

    /// Its links lead only to entries of the same directory. Only a source has special files, which would
    /// block a writer, and hard links to symbolic links, which cp would take for changed when it removes one.
    pub fn tree(&mut self, top: &Path, depth: u32, is_source: bool) {
        self.directory(top);
        for name in NAMES {
            let path = top.join(OsStr::from_bytes(name));
            match self.rng.u8(..16) {
                0..6 => self.file(&path),
                6..9 if depth > 0 => self.tree(&path, depth - 1, is_source),
                9 | 10 => {
                    let files: Vec<_> = self
                        .made
                        .iter()
                        .filter(|made| if made.is_symlink() { is_source } else { !made.is_dir() })
                        .collect();
                    if let Some(original) = self.rng.choice(files) {
                        fs::hard_link(original, &path).unwrap();
                    }
                }
                11 | 12 => {
                    let target = pick(&mut self.rng, NAMES);
                    self.symlink(OsStr::from_bytes(target), &path);
                }
                13 if is_source => self.special(&path),
                _ => {}
            }
        }
    }

    /// Gives everything its owner, extended attributes, mode and times. Modes keep within `mode_bits`.
    pub fn finish(mut self, mode_bits: u32) {
        for path in self.made.iter().rev() {
            let rng = &mut self.rng;
            let metadata = path.symlink_metadata().unwrap();
            if is_root() {
                lchown(path, Some(pick(rng, &[0, 12, NOBODY, NOBODY])), Some(pick(rng, &[0, 34, NOBODY])))
                    .unwrap();
            }
            if self.adds_xattrs && (metadata.is_dir() || metadata.is_file()) {
                add_xattrs(rng, path, metadata.is_dir());
            }
            if !metadata.is_symlink() {
                let usual = if metadata.is_dir() { [0o755, 0o777, 0o775] } else { [0o644, 0o666, 0o755] };
                // The test has to read it afterwards.
                let mode_bits = if metadata.is_dir() || metadata.is_file() { mode_bits } else { 0o777 };
                let unusual = rng.u32(..) & mode_bits | if metadata.is_dir() { 0o500 } else { 0o400 };
                let mode = if rng.u8(..4) == 0 { unusual } else { pick(rng, &usual) };
                fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
            }
            let mut time = |tv_sec| Timespec { tv_sec, tv_nsec: pick(rng, &[0, 1, 123_456_789]) };
            let last_access = time(FUTURE);
            let mut last_modification = time(PAST);
            last_modification.tv_sec -= rng.i64(1..4);
            utimensat(CWD, path, &Timestamps { last_access, last_modification }, AtFlags::SYMLINK_NOFOLLOW)
                .unwrap();
        }
    }
}

fn add_xattrs(rng: &mut Rng, path: &Path, is_directory: bool) {
    let set = |name, value: &[u8]| {
        lsetxattr(path, name, value, XattrFlags::empty())
            .expect("the temporary directory has xattrs and ACLs");
    };
    if rng.u8(..4) == 0 {
        set(pick(rng, &["user.one", "user.two"]), &vec![rng.u8(..); pick(rng, &[0, 3, 300])]);
    }
    // fakeroot tells the system's cp, 9.1, that there are no ACLs.
    if is_under_fakeroot() {
        return;
    }
    if rng.u8(..8) == 0 {
        set("system.posix_acl_access", &acl(rng));
    }
    if is_directory && rng.u8(..8) == 0 {
        set("system.posix_acl_default", &acl(rng));
    }
}

/// In the kernel's form: a version, then the owner, one named user, the group, the mask and the others.
fn acl(rng: &mut Rng) -> Vec<u8> {
    let entry = |(tag, id): (u8, u32)| {
        let permissions = if tag == 1 { 7 } else { rng.u8(..8) };
        [[tag, 0, permissions, 0], id.to_le_bytes()].concat()
    };
    let entries = [(1, u32::MAX), (2, 12), (4, u32::MAX), (0x10, u32::MAX), (0x20, u32::MAX)];
    2_u32.to_le_bytes().into_iter().chain(entries.into_iter().flat_map(entry)).collect()
}
