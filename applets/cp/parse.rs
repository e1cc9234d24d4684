//! From the arguments to the options.

use pipebox::sys::process::env;

use super::command::{ATTRIBUTES, Attribute, BACKUP, Opt, REFLINK, SPARSE, UPDATE};
use super::options::{
    Backups, Follow, ModeFrom, Naming, Operands, Options, Product, Strictness, Update, Verbosity, When,
};
use crate::common::cli::values::choose;
use crate::common::cli::{Args, Exit, OptionSet, message};

pub fn parse(args: Args<'_>) -> Result<(Options, Operands<'_>), Exit> {
    let mut parser = Parser::default();
    for option in Opt::parse(args) {
        parser.apply(option?)?;
    }
    parser.finish()
}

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
    fn apply(&mut self, option: Opt<'a>) -> Result<(), Exit> {
        let options = &mut self.options;
        match option {
            Opt::Archive => {
                self.archive = true;
                options.recursive = true;
                self.follow = Some(Follow::Never);
                self.preserve(Attribute::All, true);
            }
            Opt::Atomic => options.atomic = true,
            Opt::AttributesOnly => options.attributes_only = true,
            Opt::Backup(None) | Opt::ShortBackup => self.backup = true,
            Opt::Backup(Some(method)) => {
                self.backup = true;
                self.backup_method = method;
            }
            Opt::Context(None) | Opt::ShortContext => {}
            Opt::Context(Some(_)) => {
                message::print(b"warning: ignoring --context; it requires an SELinux-enabled kernel");
            }
            Opt::CopyContents => self.copy_contents = true,
            Opt::Debug => options.verbosity = Verbosity::Debug,
            Opt::Dereference => self.follow = Some(Follow::Always),
            Opt::DereferenceOperands => self.follow = Some(Follow::Operands),
            Opt::Force => options.force = true,
            Opt::Interactive => {
                options.ask = true;
                self.no_clobber = false;
            }
            Opt::KeepDirectorySymlink => options.keep_directory_symlink = true,
            Opt::KeepLinks => {
                options.preserve.links = true;
                self.follow = Some(Follow::Never);
            }
            Opt::Link => self.hard_link = true,
            Opt::NoClobber => {
                options.ask = false;
                self.no_clobber = true;
            }
            Opt::NoDereference => self.follow = Some(Follow::Never),
            Opt::NoPreserve(list) => self.preserve_list("--no-preserve", list, false)?,
            Opt::NoTargetDirectory => self.operands.no_target_directory = true,
            Opt::OneFileSystem => options.one_file_system = true,
            Opt::Parents => self.operands.parents = true,
            Opt::Preserve(None) | Opt::ShortPreserve => self.preserve_usual(true),
            Opt::Preserve(Some(list)) => self.preserve_list("--preserve", list, true)?,
            Opt::Progress => options.progress = true,
            Opt::Recursive => options.recursive = true,
            Opt::Reflink(None) => options.reflink = When::Always,
            Opt::Reflink(Some(when)) => options.reflink = choose("--reflink", when, REFLINK)?,
            Opt::RemoveDestination => options.remove_destination = true,
            Opt::Sparse(when) => options.sparse = choose("--sparse", when, SPARSE)?,
            Opt::StripTrailingSlashes => self.operands.strip_trailing_slashes = true,
            Opt::Suffix(suffix) => {
                self.backup = true;
                self.backup_suffix = Some(suffix);
            }
            Opt::SymbolicLink => self.symlink = true,
            Opt::TargetDirectory(_) if self.operands.target_directory.is_some() => {
                return Err(fatal!("multiple target directories specified"));
            }
            Opt::TargetDirectory(path) => self.operands.target_directory = Some(path),
            Opt::Update(None) | Opt::ShortUpdate => options.update = Update::Older,
            Opt::Update(Some(which)) => options.update = choose("--update", which, UPDATE)?,
            Opt::Verbose => options.verbosity = options.verbosity.max(Verbosity::Names),
            Opt::Verify => options.verify = true,
            Opt::Operand(name) => self.operands.names.push(name),
        }
        Ok(())
    }

    fn preserve_list(&mut self, option: &str, list: &[u8], wanted: bool) -> Result<(), Exit> {
        for word in list.split(|&byte| byte == b',') {
            self.preserve(choose(option, word, ATTRIBUTES)?, wanted);
        }
        Ok(())
    }

    /// The attributes of `-p`.
    fn preserve_usual(&mut self, wanted: bool) {
        for attribute in [Attribute::Mode, Attribute::Timestamps, Attribute::Ownership] {
            self.preserve(attribute, wanted);
        }
    }

    fn preserve(&mut self, attribute: Attribute, wanted: bool) {
        let preserve = &mut self.options.preserve;
        preserve.is_required |= wanted;
        match attribute {
            Attribute::Mode => preserve.mode = if wanted { ModeFrom::Source } else { ModeFrom::Umask },
            Attribute::Timestamps => preserve.timestamps = wanted,
            Attribute::Ownership => preserve.ownership = wanted,
            Attribute::Links => preserve.links = wanted,
            Attribute::Context => self.context_by_name = wanted,
            Attribute::Xattr => {
                self.xattrs = wanted;
                self.xattrs_by_name = wanted;
            }
            Attribute::All => {
                preserve.links = wanted;
                self.xattrs = wanted;
                self.preserve_usual(wanted);
            }
        }
    }

    fn finish(mut self) -> Result<(Options, Operands<'a>), Exit> {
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
        self.options.preserve.xattrs = if self.xattrs { Some(self.xattr_strictness()) } else { None };
        let copies_trees = self.options.recursive && !self.hard_link;
        self.options.follow =
            self.follow.unwrap_or(if copies_trees { Follow::Never } else { Follow::Always });
        self.options.recreate_special = self.options.recursive && !self.copy_contents;
        Ok((self.options, self.operands))
    }

    fn backups(&self) -> Result<Option<Backups>, Exit> {
        let naming = match self.backup_method {
            _ if !self.backup => None,
            b"" => match env("VERSION_CONTROL").filter(|method| !method.is_empty()) {
                Some(method) => choose("$VERSION_CONTROL", &method, BACKUP)?,
                None => Some(Naming::AsExisting),
            },
            method => choose("backup type", method, BACKUP)?,
        };
        let suffix = || self.backup_suffix.map(<[u8]>::to_vec).or_else(|| env("SIMPLE_BACKUP_SUFFIX"));
        // One that is empty or would lead into another directory gives way to `~`.
        let is_usable = |suffix: &Vec<u8>| !suffix.is_empty() && !suffix.contains(&b'/');
        Ok(naming.map(|naming| Backups { naming, suffix: suffix().filter(is_usable).unwrap_or(b"~".into()) }))
    }

    fn xattr_strictness(&self) -> Strictness {
        if self.xattrs_by_name {
            Strictness::Require
        } else if self.options.attributes_only {
            Strictness::WarnAlways
        } else if self.archive {
            Strictness::Silent
        } else {
            Strictness::Warn
        }
    }
}
