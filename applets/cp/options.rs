//! What the arguments mean.

use pipebox::sys::process::env;

use super::backup::{Backups, Naming};
use crate::common::cli::args::choose;
use crate::common::cli::{Args, Failure, Token, failure};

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
pub enum Insistence {
    Silent,
    /// Failures are mentioned, unless the file system has no extended attributes at all.
    Warn,
    /// Every failure is mentioned.
    WarnAlways,
    Require,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Preserve {
    pub mode: ModeFrom,
    pub ownership: bool,
    pub timestamps: bool,
    pub links: bool,
    pub xattrs: Option<Insistence>,
}

impl Preserve {
    /// Whether a file is finished as soon as it is created and filled.
    pub fn is_nothing(&self) -> bool {
        self.mode == ModeFrom::MaskedSource && !self.ownership && !self.timestamps && self.xattrs.is_none()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    #[default]
    Quiet,
    Names,
    Debug,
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

pub fn parse(args: Args<'_>) -> Result<(Options, Operands<'_>), Failure> {
    let mut parser = Parser::default();
    for token in args {
        match token? {
            Token::Flag(id) => parser.flag(id),
            Token::Value(id, value) => parser.value(id, value)?,
            Token::Operand(name) => parser.operands.names.push(name),
            Token::Digit(_) => {}
        }
    }
    parser.finish()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Attribute {
    Mode,
    Timestamps,
    Ownership,
    Links,
    Context,
    Xattr,
    All,
}

const ATTRIBUTES: &[(&str, Attribute)] = &[
    ("mode", Attribute::Mode),
    ("timestamps", Attribute::Timestamps),
    ("ownership", Attribute::Ownership),
    ("links", Attribute::Links),
    ("context", Attribute::Context),
    ("xattr", Attribute::Xattr),
    ("all", Attribute::All),
];
const SPARSE: &[(&str, When)] = &[("never", When::Never), ("auto", When::Auto), ("always", When::Always)];
const REFLINK: &[(&str, When)] = &[("auto", When::Auto), ("always", When::Always), ("never", When::Never)];
const UPDATE: &[(&str, Update)] = &[
    ("all", Update::All),
    ("none", Update::None),
    ("none-fail", Update::NoneAndFail),
    ("older", Update::Older),
];

/// The options so far, and those whose meaning depends on others that may yet come.
#[derive(Default)]
struct Parser<'a> {
    options: Options,
    operands: Operands<'a>,
    follow: Option<Follow>,
    hard_link: bool,
    symlink: bool,
    no_clobber: bool,
    copy_contents: bool,
    archive: bool,
    xattrs: bool,
    xattrs_by_name: bool,
    context_by_name: bool,
    backup: bool,
    backup_method: &'a [u8],
    backup_suffix: Option<&'a [u8]>,
}

impl<'a> Parser<'a> {
    fn flag(&mut self, id: &str) {
        let options = &mut self.options;
        match id {
            "archive" => {
                (self.archive, options.recursive, self.follow) = (true, true, Some(Follow::Never));
                self.preserve(Attribute::All, true);
            }
            "atomic" => options.atomic = true,
            "attributes-only" => options.attributes_only = true,
            "b" | "backup" => self.backup = true,
            "copy-contents" => self.copy_contents = true,
            "d" => (options.preserve.links, self.follow) = (true, Some(Follow::Never)),
            "debug" => options.verbosity = Verbosity::Debug,
            "dereference" => self.follow = Some(Follow::Always),
            "force" => options.force = true,
            "H" => self.follow = Some(Follow::Operands),
            "interactive" => (options.ask, self.no_clobber) = (true, false),
            "keep-directory-symlink" => options.keep_directory_symlink = true,
            "link" => self.hard_link = true,
            "no-clobber" => (options.ask, self.no_clobber) = (false, true),
            "no-dereference" => self.follow = Some(Follow::Never),
            "no-target-directory" => self.operands.no_target_directory = true,
            "one-file-system" => options.one_file_system = true,
            "p" | "preserve" => {
                for attribute in [Attribute::Mode, Attribute::Ownership, Attribute::Timestamps] {
                    self.preserve(attribute, true);
                }
            }
            "parents" => self.operands.parents = true,
            "progress" => options.progress = true,
            "recursive" => options.recursive = true,
            "reflink" => options.reflink = When::Always,
            "remove-destination" => options.remove_destination = true,
            "strip-trailing-slashes" => self.operands.strip_trailing_slashes = true,
            "symbolic-link" => self.symlink = true,
            "u" | "update" => options.update = Update::Older,
            "verbose" => options.verbosity = options.verbosity.max(Verbosity::Names),
            "verify" => options.verify = true,
            _ => {}
        }
    }

    fn value(&mut self, id: &str, value: &'a [u8]) -> Result<(), Failure> {
        match id {
            "backup" => (self.backup, self.backup_method) = (true, value),
            "context" => {
                failure::print(b"warning: ignoring --context; it requires an SELinux-enabled kernel")
            }
            "preserve" | "no-preserve" => {
                for word in value.split(|&byte| byte == b',') {
                    self.preserve(choose(&format!("--{id}"), word, ATTRIBUTES)?, id == "preserve");
                }
            }
            "reflink" => self.options.reflink = choose("--reflink", value, REFLINK)?,
            "sparse" => self.options.sparse = choose("--sparse", value, SPARSE)?,
            "suffix" => (self.backup, self.backup_suffix) = (true, Some(value)),
            "target-directory" if self.operands.target_directory.is_some() => {
                return Err(fatal!("multiple target directories specified"));
            }
            "target-directory" => self.operands.target_directory = Some(value),
            "update" => self.options.update = choose("--update", value, UPDATE)?,
            _ => {}
        }
        Ok(())
    }

    fn preserve(&mut self, attribute: Attribute, wanted: bool) {
        let preserve = &mut self.options.preserve;
        match attribute {
            Attribute::Mode => preserve.mode = if wanted { ModeFrom::Source } else { ModeFrom::Umask },
            Attribute::Timestamps => preserve.timestamps = wanted,
            Attribute::Ownership => preserve.ownership = wanted,
            Attribute::Links => preserve.links = wanted,
            Attribute::Context => self.context_by_name = wanted,
            Attribute::Xattr => (self.xattrs, self.xattrs_by_name) = (wanted, wanted),
            Attribute::All => {
                self.xattrs = wanted;
                for each in [Attribute::Mode, Attribute::Timestamps, Attribute::Ownership, Attribute::Links] {
                    self.preserve(each, wanted);
                }
            }
        }
    }

    fn finish(mut self) -> Result<(Options, Operands<'a>), Failure> {
        self.options.product = match (self.hard_link, self.symlink) {
            (true, true) => return Err(usage!("cannot make both hard and symbolic links")),
            (true, false) => Product::HardLink,
            (false, true) => Product::Symlink,
            (false, false) => Product::Copy,
        };
        if self.no_clobber {
            self.options.update = Update::None;
        }
        if self.backup && matches!(self.options.update, Update::None | Update::NoneAndFail) {
            return Err(usage!("--backup is mutually exclusive with -n or --update=none-fail"));
        }
        match (self.options.reflink, self.options.sparse) {
            (When::Always, When::Never | When::Always) => {
                return Err(usage!("--reflink can be used only with --sparse=auto"));
            }
            // Shared blocks would bring their holes along.
            (_, When::Never) => self.options.reflink = When::Never,
            _ => {}
        }
        self.options.backups = self.backups()?;
        if self.context_by_name {
            return Err(fatal!("cannot preserve security context without an SELinux-enabled kernel"));
        }
        self.options.preserve.xattrs = self.xattrs.then(|| self.xattr_insistence());
        let copies_trees = self.options.recursive && !self.hard_link;
        self.options.follow =
            self.follow.unwrap_or(if copies_trees { Follow::Never } else { Follow::Always });
        self.options.recreate_special = self.options.recursive && !self.copy_contents;
        Ok((self.options, self.operands))
    }

    fn backups(&self) -> Result<Option<Backups>, Failure> {
        let naming = match self.backup_method {
            _ if !self.backup => None,
            b"" => match env("VERSION_CONTROL").filter(|method| !method.is_empty()) {
                Some(method) => choose("$VERSION_CONTROL", &method, Naming::CHOICES)?,
                None => Some(Naming::AsExisting),
            },
            method => choose("backup type", method, Naming::CHOICES)?,
        };
        let suffix = || self.backup_suffix.map(<[u8]>::to_vec).or_else(|| env("SIMPLE_BACKUP_SUFFIX"));
        Ok(naming.map(|naming| Backups::new(naming, suffix())))
    }

    fn xattr_insistence(&self) -> Insistence {
        if self.xattrs_by_name {
            Insistence::Require
        } else if self.options.attributes_only {
            Insistence::WarnAlways
        } else if self.archive {
            Insistence::Silent
        } else {
            Insistence::Warn
        }
    }
}
