//! The magic numbers by which `statfs` tells the kinds of file system.

pub const AFS: u32 = 0x6b41_4653;
pub const BTRFS: u32 = 0x9123_683e;
pub const CEPH: u32 = 0x00c3_6400;
pub const CIFS: u32 = 0xff53_4d42;
pub const EXT4: u32 = 0xef53;
pub const F2FS: u32 = 0xf2f5_2010;
pub const FAT: u32 = 0x4d44;
pub const FUSE: u32 = 0x6573_5546;
pub const GFS2: u32 = 0x0116_1970;
pub const GPFS: u32 = 0x4750_4653;
pub const LUSTRE: u32 = 0x0bd0_0bd0;
pub const NFS: u32 = 0x6969;
pub const OCFS2: u32 = 0x7461_636f;
pub const OVERLAYFS: u32 = 0x794c_7630;
/// Pipes without a name.
pub const PIPEFS: u32 = 0x5049_5045;
pub const PROC: u32 = 0x9fa0;
pub const RAMFS: u32 = 0x8584_58f6;
pub const SMB2: u32 = 0xfe53_4d42;
pub const TMPFS: u32 = 0x0102_1994;
/// VirtualBox's shared directories.
pub const VBOXSF: u32 = 0x786f_4256;
pub const XFS: u32 = 0x5846_5342;
