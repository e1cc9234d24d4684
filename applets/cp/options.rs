//! What the arguments mean.

/// What is made of a source that is not a directory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Product {
    #[default]
    Copy,
    HardLink,
    Symlink,
}

/// Which symbolic links among the sources are followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Follow {
    #[default]
    Always,
    Operands,
    Never,
}

/// Which existing destinations are replaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Update {
    #[default]
    All,
    Older,
    None,
    NoneAndFail,
}

/// The value of `--reflink` or `--sparse`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum When {
    Never,
    #[default]
    Auto,
    Always,
}

/// Where a copy's mode comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ModeFrom {
    /// The source's, less the umask. An existing destination keeps its own.
    #[default]
    MaskedSource,
    /// The source's, with its ACLs.
    Source,
    /// That of any new file.
    Umask,
}

/// How much it matters that extended attributes arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    Silent,
    /// Failures are mentioned, unless the file system has no extended attributes at all.
    Warn,
    /// Every failure is mentioned.
    WarnAlways,
    Require,
}

/// Which attributes a copy gets from its source.
#[derive(Clone, Copy, Debug, Default)]
pub struct Preserve {
    pub mode: ModeFrom,
    pub ownership: bool,
    pub timestamps: bool,
    pub links: bool,
    pub xattrs: Option<Strictness>,
    /// The user asked for some of this. Otherwise, what a file system denies fails no copy.
    pub is_required: bool,
    pub umask: u32,
}

impl Preserve {
    /// What a file keeps when it is written into, and what its replacement must therefore take over.
    pub const KEPT_BY_WRITING: Self = Self {
        mode: ModeFrom::Source,
        ownership: true,
        timestamps: false,
        links: false,
        xattrs: Some(Strictness::Warn),
        is_required: false,
        umask: 0,
    };

    /// Whether a file is finished as soon as it is created and filled.
    pub fn is_nothing(&self) -> bool {
        self.mode == ModeFrom::MaskedSource && !self.ownership && !self.timestamps && self.xattrs.is_none()
    }
}

/// How much cp says of what it does: nothing, as with `-v`, or as with `--debug`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    #[default]
    Quiet,
    Names,
    Debug,
}

/// How backups are named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// `NAME~`
    Simple,
    /// `NAME.~1~`
    Numbered,
    /// Numbered if the file has a numbered backup already.
    AsExisting,
}

/// How the backups of destinations are made.
#[derive(Clone, Debug)]
pub struct Backups {
    pub naming: Naming,
    pub suffix: Vec<u8>,
}

/// How each source is copied.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub product: Product,
    pub follow: Follow,
    pub preserve: Preserve,
    pub verbosity: Verbosity,

    pub recursive: bool,
    pub one_file_system: bool,
    pub keep_directory_symlink: bool,
    /// FIFOs, sockets and devices are made anew rather than read.
    pub recreate_special: bool,

    pub update: Update,
    pub ask: bool,
    pub force: bool,
    pub remove_destination: bool,
    pub backups: Option<Backups>,

    pub attributes_only: bool,
    pub reflink: When,
    pub sparse: When,
    pub atomic: bool,
    pub verify: bool,
    pub progress: bool,
}

impl Options {
    pub fn follows(&self, is_operand: bool) -> bool {
        self.follow == Follow::Always || self.follow == Follow::Operands && is_operand
    }
}

/// The names, and how they pair up.
#[derive(Default)]
pub struct Operands<'a> {
    pub names: Vec<&'a [u8]>,
    pub target_directory: Option<&'a [u8]>,
    pub no_target_directory: bool,
    pub parents: bool,
    pub strip_trailing_slashes: bool,
}
